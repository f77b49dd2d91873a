#include "ingest/readers/bytes/inflater.h"

#define ZLIB_CONST
#include <zlib.h>
#ifdef HEADCOUNT_HAVE_ISAL
#include <isa-l/igzip_lib.h>
#endif

#include <algorithm>
#include <cstdint>
#include <new>

namespace headcount::readers {
namespace {

// Points a stream of either library at the buffers, calls `inflate`, and advances the buffers. Returns its status.
template <class Stream, class Inflate>
int InflateBetween(Stream& stream, std::string_view& in, std::span<char>& out, const Inflate& inflate) {
  const auto in_size = static_cast<uint32_t>(std::min<size_t>(in.size(), INT32_MAX));
  const auto out_size = static_cast<uint32_t>(std::min<size_t>(out.size(), INT32_MAX));
  stream.next_in = reinterpret_cast<uint8_t*>(const_cast<char*>(in.data()));
  stream.avail_in = in_size;
  stream.next_out = reinterpret_cast<uint8_t*>(out.data());
  stream.avail_out = out_size;
  const int status = inflate();
  in.remove_prefix(in_size - std::min<uint32_t>(stream.avail_in, in_size));
  out = out.subspan(out_size - stream.avail_out);
  return status;
}

class ZlibInflater final : public Inflater {
 public:
  ZlibInflater() {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ZlibInflater(const ZlibInflater&) = delete;
  ZlibInflater& operator=(const ZlibInflater&) = delete;
  ~ZlibInflater() override { inflateEnd(&stream_); }

  void Reset() override { inflateReset(&stream_); }
  Result Inflate(std::string_view& in, std::span<char>& out) override { return Inflate(in, out, Z_NO_FLUSH); }

  // Reads no further than the member's header. Call it until header_ended().
  Result ReadHeader(std::string_view& in, std::span<char> out) { return Inflate(in, out, Z_BLOCK); }
  [[nodiscard]] bool header_ended() const { return (stream_.data_type & 128) != 0; }

 private:
  Result Inflate(std::string_view& in, std::span<char>& out, int flush) {
    const int status = InflateBetween(stream_, in, out, [&] { return inflate(&stream_, flush); });
    if (status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR) return {status == Z_STREAM_END, ""};
    return {false, stream_.msg != nullptr ? stream_.msg : zError(status)};
  }

  z_stream stream_{};
};

#ifdef HEADCOUNT_HAVE_ISAL

// zlib reads the header, so that it is checked in the same way in every build.
class IsalInflater final : public Inflater {
 public:
  IsalInflater() { Start(); }

  void Reset() override {
    header_.Reset();
    Start();
  }

  Result Inflate(std::string_view& in, std::span<char>& out) override {
    if (in_header_) {
      Result result = header_.ReadHeader(in, out);
      in_header_ = !header_.header_ended();
      if (in_header_ || !result.fault.empty()) return result;
    }
    const int status = InflateBetween(state_, in, out, [&] { return isal_inflate(&state_); });
    // On some corrupt data, ISA-L claims to have more input left than it was given.
    if (state_.avail_in > in.size()) return {false, "invalid code"};
    switch (status) {
      case ISAL_DECOMP_OK: return {state_.block_state == ISAL_BLOCK_FINISH, ""};
      case ISAL_INCORRECT_CHECKSUM: return {false, "incorrect data check"};
      case ISAL_INVALID_LOOKBACK: return {false, "invalid distance too far back"};
      case ISAL_INVALID_SYMBOL: return {false, "invalid code"};
      default: return {false, "invalid block"};
    }
  }

 private:
  void Start() {
    isal_inflate_init(&state_);
    state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
    in_header_ = true;
  }

  ZlibInflater header_;
  bool in_header_ = true;
  inflate_state state_;
};

#endif

}  // namespace

std::unique_ptr<Inflater> MakeZlibInflater() { return std::make_unique<ZlibInflater>(); }

std::unique_ptr<Inflater> MakeInflater() {
#ifdef HEADCOUNT_HAVE_ISAL
  return std::make_unique<IsalInflater>();
#else
  return MakeZlibInflater();
#endif
}

}  // namespace headcount::readers
