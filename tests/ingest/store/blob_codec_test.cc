#include "ingest/store/blob_codec.h"

#include "simd/hash.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

internal::SketchBody BodyWith(size_t ids, int precision = 14) {
  return *internal::SketchAccess::BodyOf(SketchOf(RandomIds(ids, ids), {.precision = precision}));
}

TEST(BlobCodec, RoundTripsInAtMost7Kilobytes) {
  for (const int precision : {4, 14, 18}) {
    internal::BlobCodec codec(precision);
    for (size_t ids = 1; ids < 3'000'000; ids = ids < 2048 ? ids * 2 : ids * 3 / 2) {
      const internal::SketchBody body = BodyWith(ids, precision);
      const std::string blob(codec.Encode(body, 5));
      EXPECT_TRUE(codec.Decode(blob, 5) == body) << ids;
      EXPECT_TRUE(precision != 14 || blob.size() <= 7000) << blob.size() << " bytes for " << ids;
    }
  }
}

TEST(BlobCodec, FindsEveryChangedOrMissingByteAndAnotherPlace) {
  internal::BlobCodec codec(8);
  for (const size_t ids : {size_t{20}, size_t{5000}}) {
    const std::string blob(codec.Encode(BodyWith(ids, 8), 5));
    EXPECT_FALSE(codec.Decode(blob, 6));
    for (size_t i = 0; i < blob.size(); ++i) {
      std::string changed = blob;
      changed[i] ^= 1;
      EXPECT_FALSE(codec.Decode(changed, 5)) << i;
      EXPECT_FALSE(codec.Decode(blob.substr(0, i), 5)) << i;
    }
  }
}

TEST(BlobCodec, RefusesNonsenseUnderAGoodChecksum) {
  using namespace std::string_literals;  // NOLINT(google-build-using-namespace)
  const auto decodes = [](std::string blob, int precision = 4) {
    const uint64_t checksum = simd::HashBytes(blob, 0);
    return internal::BlobCodec(precision)
        .Decode(blob.append(reinterpret_cast<const char*>(&checksum), 8), 0)
        .has_value();
  };
  EXPECT_TRUE(decodes("\1\x80\x80\x80\x20\1"s));
  EXPECT_FALSE(decodes("\1\x80\x80\x80\x20\1\1"s)) << "too many tokens";
  EXPECT_FALSE(decodes("\1\x80\x80\x80\x20\0"s)) << "a token twice";
  EXPECT_FALSE(decodes("\1\5"s)) << "rank 0";
  EXPECT_FALSE(decodes("\1\x80\x80\x80\x80\x0f"s)) << "rank 60";
  EXPECT_FALSE(decodes("\1\x80\x80"s)) << "cut short";
  EXPECT_FALSE(decodes("\2abc"s)) << "not zstd";
  EXPECT_FALSE(decodes("\3abc"s)) << "another kind";
  const std::string dense(internal::BlobCodec(5).Encode(BodyWith(100, 5), 0));
  EXPECT_TRUE(decodes(dense.substr(0, dense.size() - 8), 5));
  for (const int other : {4, 6}) EXPECT_FALSE(decodes(dense.substr(0, dense.size() - 8), other));
}

}  // namespace
}  // namespace headcount::test
