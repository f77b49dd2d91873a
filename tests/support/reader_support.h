// Helpers for the tests of the readers.
#pragma once

#include <iconv.h>
#include <zlib.h>
#include <zstd.h>

#include "tests/support/recording.h"
#include "tests/support/support.h"

namespace headcount::test {

using readers::InputOptions;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// 2010-12-01T00:00:00Z.
inline constexpr int64_t kDec1 = 1'291'161'600'000;
inline constexpr int64_t kMinute = 60'000;
inline constexpr int64_t kHour = 60 * kMinute;
inline constexpr int64_t kDay = 24 * kHour;

// Reads `bytes` in one piece, and checks that tiny chunks on several threads give the same result.
inline Recording ReadAll(std::string_view bytes, InputOptions options = {}) {
  Recording whole = Record(bytes, options);
  for (const size_t chunk_bytes : {1U, 7U, 100U}) {
    options.chunk_bytes = chunk_bytes;
    const Recording pieces = Record(bytes, options, 1 + chunk_bytes % 4);
    EXPECT_EQ(pieces.error, whole.error);
    EXPECT_EQ(pieces.findings(), whole.findings());
    EXPECT_EQ(pieces.tally.counted, whole.tally.counted);
    if (whole.error.empty()) {
      EXPECT_EQ(AsSet(pieces.events), AsSet(whole.events)) << chunk_bytes;
    }
  }
  return whole;
}

inline std::string Encode(std::string text, const char* encoding) {
  std::string out(4 * text.size() + 4, '\0');
  iconv_t converter = iconv_open(encoding, "UTF-8");
  char* from = text.data();
  char* to = out.data();
  size_t from_left = text.size();
  size_t to_left = out.size();
  EXPECT_EQ(iconv(converter, &from, &from_left, &to, &to_left), 0U);
  iconv_close(converter);
  out.resize(out.size() - to_left);
  return out;
}

inline std::string Gzip(std::string text) {
  std::string out(text.size() + text.size() / 8 + 100, '\0');
  z_stream stream{};
  EXPECT_EQ(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY), Z_OK);
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = static_cast<uInt>(out.size());
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

inline std::string Zstd(std::string_view text) {
  std::string out(ZSTD_compressBound(text.size()), '\0');
  out.resize(ZSTD_compress(out.data(), out.size(), text.data(), text.size(), 1));
  return out;
}

}  // namespace headcount::test
