#include "ingest/readers/bytes/decompress.h"

#include <bzlib.h>
#include <headcount/error.h>
#include <isa-l/igzip_lib.h>
#include <lz4frame.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <new>
#include <utility>

#include "ingest/readers/bytes/archive.h"

namespace headcount::readers {
namespace {

[[noreturn]] void ThrowBadArchive(const std::string& kind, const std::string& cause) {
  throw Error("the " + kind + " data " + cause + "; get a whole copy of the file");
}

class GzipSource final : public Decoder {
 public:
  explicit GzipSource(Lookahead input) : Decoder(std::move(input)) {}

  size_t Read(std::span<char> buffer) override {
    for (;;) {
      if (between_members_ && !StartMember()) return 0;
      const std::string_view bytes = Offer(Available());
      const auto room = static_cast<uint32_t>(std::min<size_t>(buffer.size(), INT32_MAX));
      state_.next_out = reinterpret_cast<uint8_t*>(buffer.data());
      state_.avail_out = room;
      const int status = isal_inflate(&state_);
      // On some corrupt data, ISA-L claims to have more input left than it was given.
      if (status != ISAL_DECOMP_OK || state_.avail_in > bytes.size())
        ThrowBadArchive("gzip", status == ISAL_INCORRECT_CHECKSUM ? "is corrupt (incorrect data check)" : "is corrupt");
      input_.Skip(bytes.size() - state_.avail_in);
      between_members_ = state_.block_state == ISAL_BLOCK_FINISH;
      if (state_.avail_out < room) return room - state_.avail_out;
      if (!between_members_ && state_.avail_in == bytes.size()) return EndEarly();
    }
  }

 private:
  std::string_view Offer(std::string_view bytes) {
    state_.next_in = reinterpret_cast<uint8_t*>(const_cast<char*>(bytes.data()));
    state_.avail_in = static_cast<uint32_t>(bytes.size());
    return bytes;
  }

  // Reads a member's header, and returns false at the end. ISA-L loses its place in a header that comes in pieces, so
  // it is offered more and more of the input until it has a whole one.
  bool StartMember() {
    // Zeros may pad the file to a block size, and gzip itself skips them.
    while (Available().starts_with('\0')) input_.Skip(1);
    for (size_t wanted = 1; !Available().empty() && wanted <= kLongestHeader;) {
      isal_inflate_init(&state_);
      const std::string_view bytes = Offer(Available(wanted));
      isal_gzip_header header;
      isal_gzip_header_init(&header);
      const int status = isal_read_gzip_header(&state_, &header);
      if (status == ISAL_DECOMP_OK) {
        input_.Skip(bytes.size() - state_.avail_in);
        state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
        between_members_ = false;
        return true;
      }
      if (status != ISAL_END_INPUT || bytes.front() != '\x1f') break;
      if (bytes.size() < wanted) return EndEarly() > 0;
      wanted = bytes.size() + 1;
    }
    if (Available().empty()) return false;
    ThrowBadArchive("gzip", "is corrupt (incorrect header)");
  }
  [[nodiscard]] size_t EndEarly() const {
    if (!cut_short()) ThrowBadArchive("gzip", "is cut short");
    return 0;
  }

  static constexpr size_t kLongestHeader = size_t{80} << 10;

  inflate_state state_;
  bool between_members_ = true;
};

// Unpacks frames that follow one another, as those of files that were joined by `cat` do. Unlike libarchive's filters,
// it takes neither an empty frame nor a damaged one for the end.
class FrameSource : public Decoder {
 public:
  size_t Read(std::span<char> buffer) final {
    for (;;) {
      while (between_frames_ && Available().starts_with('\0')) input_.Skip(1);
      const std::string_view bytes = Available();
      if (bytes.empty() && between_frames_) return 0;
      const Progress step = Unpack(bytes, buffer);
      input_.Skip(step.read);
      between_frames_ = step.ends_frame;
      if (step.written > 0 || (bytes.empty() && cut_short())) return step.written;
      if (bytes.empty() && !between_frames_) ThrowBadArchive(kind_, "is cut short");
    }
  }

 protected:
  struct Progress {
    size_t read;
    size_t written;
    bool ends_frame;
  };

  FrameSource(Lookahead input, const char* kind) : Decoder(std::move(input)), kind_(kind) {}

  virtual Progress Unpack(std::string_view bytes, std::span<char> buffer) = 0;
  [[noreturn]] void Fail(const std::string& cause) const { ThrowBadArchive(kind_, "is corrupt (" + cause + ")"); }

 private:
  const char* kind_;
  bool between_frames_ = false;
};

class ZstdSource final : public FrameSource {
 public:
  explicit ZstdSource(Lookahead input) : FrameSource(std::move(input), "zstd") {
    if (!context_) throw std::bad_alloc();
  }

 private:
  Progress Unpack(std::string_view bytes, std::span<char> buffer) override {
    ZSTD_outBuffer out{.dst = buffer.data(), .size = buffer.size(), .pos = 0};
    ZSTD_inBuffer in{.src = bytes.data(), .size = bytes.size(), .pos = 0};
    const size_t status = ZSTD_decompressStream(context_.get(), &out, &in);
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge)
      throw Error("the zstd data needs a window of over 128 MiB; decompress it into a pipe with zstd -dc --long=31");
    if (ZSTD_isError(status) != 0) Fail(ZSTD_getErrorName(status));
    return {in.pos, out.pos, status == 0};
  }

  std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

class Lz4Source final : public FrameSource {
 public:
  explicit Lz4Source(Lookahead input) : FrameSource(std::move(input), "lz4") {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  ~Lz4Source() override { LZ4F_freeDecompressionContext(context_); }

 private:
  Progress Unpack(std::string_view bytes, std::span<char> buffer) override {
    size_t read = bytes.size();
    size_t written = buffer.size();
    const size_t status = LZ4F_decompress(context_, buffer.data(), &written, bytes.data(), &read, nullptr);
    if (LZ4F_isError(status) != 0) Fail(LZ4F_getErrorName(status));
    return {read, written, status == 0};
  }

  LZ4F_dctx* context_ = nullptr;
};

class Bzip2Source final : public FrameSource {
 public:
  explicit Bzip2Source(Lookahead input) : FrameSource(std::move(input), "bzip2") {}
  ~Bzip2Source() override { BZ2_bzDecompressEnd(&stream_); }

 private:
  Progress Unpack(std::string_view bytes, std::span<char> buffer) override {
    if (stream_.state == nullptr && BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
    stream_.next_in = const_cast<char*>(bytes.data());
    stream_.avail_in = static_cast<uint32_t>(bytes.size());
    stream_.next_out = buffer.data();
    stream_.avail_out = static_cast<uint32_t>(std::min<size_t>(buffer.size(), INT32_MAX));
    const int status = BZ2_bzDecompress(&stream_);
    if (status != BZ_OK && status != BZ_STREAM_END)
      Fail(status == BZ_DATA_ERROR_MAGIC ? "incorrect header" : "incorrect data");
    if (status == BZ_STREAM_END) BZ2_bzDecompressEnd(&stream_);
    return {bytes.size() - stream_.avail_in, static_cast<size_t>(stream_.next_out - buffer.data()),
            status == BZ_STREAM_END};
  }

  bz_stream stream_{};
};

class LimitedSource final : public Decoder {
 public:
  LimitedSource(Lookahead input, std::shared_ptr<UnpackLimit> limit)
      : Decoder(std::move(input)), limit_(std::move(limit)) {}

  size_t Read(std::span<char> buffer) override {
    const size_t size = input_.Fill(buffer);
    limit_->Count(size, packed_bytes());
    return size;
  }

 private:
  std::shared_ptr<UnpackLimit> limit_;
};

// Accepts the magic number of a skippable frame too, because pzstd starts its files with one.
bool IsZstd(std::string_view start) {
  return start.starts_with("\x28\xb5\x2f\xfd") ||
         (start.size() >= 4 && (start[0] & 0xf0) == 0x50 && start.substr(1, 3) == "\x2a\x4d\x18");
}

}  // namespace

void UnpackLimit::Count(uint64_t bytes, uint64_t packed_bytes) {
  // gzip cannot exceed a ratio of 1,032, and real logs stay far below that in any format.
  constexpr uint64_t kMaxRatio = 2000;
  constexpr uint64_t kAlwaysAllowed = uint64_t{256} << 20;
  total_ += bytes;
  if (max_bytes_ && total_ > *max_bytes_) {
    throw TooLargeError("the decompressed input is over the limit of " + std::to_string(*max_bytes_ >> 20) +
                        " MiB; send it in parts");
  }
  if (by_ratio_ && total_ > kAlwaysAllowed && total_ / kMaxRatio > packed_bytes) {
    throw Error(
        "the input unpacks to over 2000 times its size, and may never end; if that is right, unpack it into a pipe");
  }
}

Lookahead Limited(Lookahead input, std::shared_ptr<UnpackLimit> limit) {
  return Lookahead(std::make_unique<LimitedSource>(std::move(input), std::move(limit)));
}

std::string_view CompressionOf(Lookahead& input) {
  using std::string_view_literals::operator""sv;
  const std::string_view start = input.Peek(10).substr(0, 10);
  if (start.starts_with("\x1f\x8b\x08")) return "gzip";
  if (IsZstd(start)) return "zstd";
  if (start.starts_with("\xfd\x37zXZ\0"sv)) return "xz";
  // After its level, a bzip2 stream has the mark of a block or, if it is empty, that of its end.
  if (start.starts_with("BZh") && (start.ends_with("1AY&SY") || start.ends_with("\x17rE8P\x90"))) return "bzip2";
  return start.size() > 4 && start.starts_with("\x04\x22\x4d\x18") && (start[4] & 0xc0) == 0x40 ? "lz4" : "";
}

Lookahead Decompress(Lookahead input, std::optional<uint64_t> max_bytes) {
  const std::string_view kind = CompressionOf(input);
  if (kind.empty()) return input;
  const bool by_ratio = kind != "gzip" && kind != "zstd";
  std::unique_ptr<ByteSource> source;
  if (kind == "gzip") {
    source = std::make_unique<GzipSource>(std::move(input));
  } else if (kind == "zstd") {
    source = std::make_unique<ZstdSource>(std::move(input));
  } else if (kind == "lz4") {
    source = std::make_unique<Lz4Source>(std::move(input));
  } else if (kind == "bzip2") {
    source = std::make_unique<Bzip2Source>(std::move(input));
  } else {
    source = std::make_unique<ArchiveReader>(std::move(input), kind);
  }
  if (!by_ratio && !max_bytes) return Lookahead(std::move(source));
  return Limited(Lookahead(std::move(source)), std::make_shared<UnpackLimit>(max_bytes, by_ratio));
}

}  // namespace headcount::readers
