#include "ingest/readers/bytes/decompress.h"

#include <headcount/error.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <new>
#include <utility>
#include "ingest/readers/bytes/inflater.h"

namespace headcount::readers {
namespace {

[[noreturn]] void ThrowBadArchive(const std::string& kind, const std::string& cause) {
  throw Error("the " + kind + " data " + cause + "; get a whole copy of the file");
}

class GzipSource final : public Decoder {
 public:
  explicit GzipSource(Lookahead input) : Decoder(std::move(input)) {}

  size_t Read(std::span<char> buffer) override {
    std::span<char> room = buffer;
    while (room.size() == buffer.size()) {
      const std::string_view bytes = Available();
      if (between_members_) {
        if (bytes.empty()) break;
        if (bytes.front() == '\0') {  // Skip zeros that pad the file to a block size, as gzip itself does.
          input_.Skip(1);
          continue;
        }
        inflater_->Reset();
      }
      std::string_view rest = bytes;
      const auto [ended, fault] = inflater_->Inflate(rest, room);
      input_.Skip(bytes.size() - rest.size());
      between_members_ = ended;
      if (!fault.empty()) ThrowBadArchive("gzip", "is corrupt (" + fault + ")");
      if (ended || rest.size() < bytes.size() || room.size() < buffer.size()) continue;
      if (cut_short()) break;
      ThrowBadArchive("gzip", "is cut short");
    }
    return buffer.size() - room.size();
  }

 private:
  std::unique_ptr<Inflater> inflater_ = MakeInflater();
  bool between_members_ = false;
};

class ZstdSource final : public Decoder {
 public:
  explicit ZstdSource(Lookahead input) : Decoder(std::move(input)) {
    if (!context_) throw std::bad_alloc();
  }

  size_t Read(std::span<char> buffer) override {
    ZSTD_outBuffer out{.dst = buffer.data(), .size = buffer.size(), .pos = 0};
    while (out.pos == 0) {
      const std::string_view bytes = Available();
      if (bytes.empty() && between_frames_) break;
      ZSTD_inBuffer in{.src = bytes.data(), .size = bytes.size(), .pos = 0};
      const size_t status = ZSTD_decompressStream(context_.get(), &out, &in);
      if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge) {
        throw Error("the zstd data needs a window of over 128 MiB; decompress it into a pipe with zstd -dc --long=31");
      }
      if (ZSTD_isError(status) != 0)
        ThrowBadArchive("zstd", std::string("is corrupt (") + ZSTD_getErrorName(status) + ")");
      input_.Skip(in.pos);
      between_frames_ = status == 0;
      if (bytes.empty() && cut_short()) break;
      if (bytes.empty() && out.pos == 0 && !between_frames_) ThrowBadArchive("zstd", "is cut short");
    }
    return out.pos;
  }

 private:
  std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  bool between_frames_ = false;
};

class LimitedSource final : public Decoder {
 public:
  LimitedSource(Lookahead input, uint64_t max_bytes) : Decoder(std::move(input)), max_bytes_(max_bytes) {}

  size_t Read(std::span<char> buffer) override {
    const size_t size = input_.Fill(buffer);
    if (input_.offset() <= max_bytes_) return size;
    throw TooLargeError("the decompressed input is over the limit of " + std::to_string(max_bytes_ >> 20) +
                        " MiB; send it in parts");
  }

 private:
  uint64_t max_bytes_;
};

// Accepts the magic number of a skippable frame too, because pzstd starts its files with one.
bool IsZstd(std::string_view start) {
  return start.starts_with("\x28\xb5\x2f\xfd") ||
         (start.size() >= 4 && (start[0] & 0xf0) == 0x50 && start.substr(1, 3) == "\x2a\x4d\x18");
}

}  // namespace

Lookahead Decompress(Lookahead input, std::optional<uint64_t> max_bytes) {
  const std::string_view start = input.Peek(4);
  const bool gzip = start.starts_with("\x1f\x8b\x08");
  if (!gzip && !IsZstd(start)) return input;
  Lookahead decompressed = gzip ? Lookahead(std::make_unique<GzipSource>(std::move(input)))
                                : Lookahead(std::make_unique<ZstdSource>(std::move(input)));
  if (!max_bytes) return decompressed;
  return Lookahead(std::make_unique<LimitedSource>(std::move(decompressed), *max_bytes));
}

}  // namespace headcount::readers
