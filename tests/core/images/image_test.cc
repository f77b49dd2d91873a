// Tests other systems' hashes and formats against their published vectors. tests/interop runs the systems themselves.
#include <headcount/image.h>

#include "core/images/formats.h"
#include "simd/murmur.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using enum Hash;

constexpr std::array kForeignHashes = {kRedis,        kPostgres,     kPostgresInteger,
                                       kPostgresText, kDataSketches, kDataSketchesText};

std::string Unhexed(std::string hex) {
  std::erase(hex, ' ');
  std::string bytes;
  for (size_t i = 0; i < hex.size(); i += 2) bytes += static_cast<char>(std::stoi(hex.substr(i, 2), nullptr, 16));
  return bytes;
}

std::vector<uint8_t> RegistersIn(const Sketch& sketch) {
  const internal::SketchBody* body = internal::SketchAccess::BodyOf(sketch);
  return internal::RegistersOf(body != nullptr ? *body : internal::SketchBody(sketch.precision()));
}

TEST(Images, MurmurMatchesTheVectors) {
  EXPECT_EQ(simd::Murmur64A("a", 0xadc83b19), 0x53d2470a9b43b1a7U);
  EXPECT_EQ(static_cast<int64_t>(simd::Murmur3::Of(1, 4, 0).first), -8604791237420463362);
  EXPECT_EQ(simd::Murmur3::Of(100, 8, 0).first, 8349353095166695771U);
  EXPECT_EQ(simd::Murmur3::Of("AB", 0).first, 5365230931951287672U);
  EXPECT_EQ(simd::Murmur3::Of(0, 8, 9001).second, 0x9a7acdbe1b80efb2U);
}

TEST(Images, MatchTheVectors) {
  const std::string redis = "48594c4c 01000000 0000000000000080";
  EXPECT_EQ(ToImage(Sketch({.hash = kRedis})), Unhexed(redis + "7fff"));
  EXPECT_EQ(ToImage(SketchOf(std::array{"a", "b", "c"}, {.hash = kRedis})),
            Unhexed(redis + "60f3 80 50b1 84 4bfb 80 425a"));
  EXPECT_EQ(ToImage(Sketch({.hash = kPostgres})), Unhexed("118b7f"));
  EXPECT_EQ(FromImage(Unhexed("128b7f 8895a3f5af28cafe"), kPostgresInteger), SketchOf(1, {.hash = kPostgresInteger}));
  std::vector<uint8_t> registers(2048);
  registers[11] = 6;
  registers[1099] = 19;
  EXPECT_EQ(RegistersIn(FromImage(Unhexed("13ab7f 016344b4c0"), kPostgres)), registers);
  EXPECT_EQ(FromImage(Unhexed("0201070c03080100 cbd7c204"), kDataSketches), SketchOf(0, {.hash = kDataSketches}));
  EXPECT_EQ(FromImage(Unhexed("0201070c030c0000"), kDataSketches), Sketch({.hash = kDataSketches}));
  EXPECT_EQ(FromImage(ToImage(SketchOf(7)), kXxh3), SketchOf(7));
}

TEST(Images, EachHashFollowsItsRuleForNumbers) {
  for (const Hash hash : kForeignHashes) {
    const auto of = [&](const auto& ids) { return SketchOf(ids, {.hash = hash}); };
    const bool as_text = hash == kRedis || hash == kPostgresText || hash == kDataSketchesText;
    EXPECT_EQ(of(int8_t{-42}), of("-42"));
    EXPECT_EQ(of(std::array{INT64_MIN}), of("-9223372036854775808"));
    EXPECT_EQ(of(UINT64_MAX), of("18446744073709551615"));
    EXPECT_EQ(of(42) == of(Bytes("42")), as_text);
    EXPECT_EQ(of(-1) == of(std::array{UINT64_MAX}), !as_text);
    // PostgreSQL's hash of empty text is 0, which raises no register.
    EXPECT_EQ(of("").Estimate().value, hash == kRedis ? 1U : 0U);
    EXPECT_EQ(of(std::array{"a", "", "b"}).Estimate().value, hash == kRedis ? 3U : 2U);
  }
  const auto same_as_bigint = [](int64_t id) {
    return ToImage(SketchOf(id, {.hash = kPostgresInteger})) == ToImage(SketchOf(id, {.hash = kPostgres}));
  };
  EXPECT_FALSE(same_as_bigint(INT32_MAX) || same_as_bigint(INT32_MIN));
  EXPECT_TRUE(same_as_bigint(int64_t{INT32_MAX} + 1));
}

TEST(Images, TheMergeLawHoldsAndRegistersSurviveARoundTrip) {
  for (const Hash hash : kForeignHashes) {
    for (const size_t size : std::to_array<size_t>({0, 1, 7, 8, 200, 384, 385, 513, 1500, 30'000})) {
      const std::vector<uint64_t> ids = Sequence(size, 1000);
      Sketch one_by_one({.hash = hash});
      for (const uint64_t id : ids | std::views::reverse) one_by_one.Add(id);
      ForEachTarget([&](const simd::Kernels&) { EXPECT_EQ(SketchOf(ids, {.hash = hash}), one_by_one); });
      EXPECT_EQ(Sketch::Parse(one_by_one.Serialize()), one_by_one);
      EXPECT_NEAR(static_cast<double>(one_by_one.Estimate().value), static_cast<double>(size),
                  size <= 200 ? 0 : 0.08 * static_cast<double>(size));
      const Sketch back = FromImage(ToImage(one_by_one), hash);
      EXPECT_EQ(RegistersIn(back), RegistersIn(one_by_one)) << size;
      // Only the DataSketches format can store our tokens. The other formats come back as dense sketches.
      const bool tokens = size == 0 || (hash >= kDataSketches && size <= 384);
      EXPECT_EQ(tokens ? back == one_by_one : internal::SketchAccess::BodyOf(back)->dense(), true) << size;
    }
  }
}

TEST(Images, SettingsFollowTheSystem) {
  EXPECT_THAT((std::array{Sketch({.hash = kRedis}).precision(), Sketch({.hash = kPostgres}).precision(),
                          Sketch({.hash = kDataSketches}).precision()}),
              testing::ElementsAre(14, 11, 12));
  const auto refusal = [](const SketchOptions& options) { return ErrorOf([&] { return Sketch(options); }); };
  EXPECT_EQ(refusal({.precision = 12, .hash = kRedis}), "precision 12 is out of range for redis; choose 14");
  EXPECT_EQ(refusal({.precision = 18, .hash = kPostgres}), "precision 18 is out of range for postgres; choose 4 to 17");
  EXPECT_EQ(refusal({.seed = 1, .hash = kDataSketches}), "seed 1 is out of range for datasketches; choose 0");

  const auto merging = [](const SketchOptions& a, const SketchOptions& b) {
    EXPECT_THROW(Overlap(Sketch(a), Sketch(b)), Error);
    return ErrorOf([&] { Sketch(a).Merge(Sketch(b)); });
  };
  EXPECT_THAT(merging({}, {.hash = kRedis}), testing::HasSubstr("hash redis into one with hash xxh3"));
  EXPECT_THAT(merging({.hash = kPostgres}, {.hash = kPostgresText}), testing::HasSubstr("postgres-text"));
  EXPECT_THAT(merging({.hash = kPostgres}, {.precision = 12, .hash = kPostgres}), testing::HasSubstr("does not fold"));
  Sketch folded({.precision = 8, .hash = kDataSketches});
  folded.Merge(SketchOf(Sequence(5000), {.hash = kDataSketches}));
  EXPECT_EQ(folded, SketchOf(Sequence(5000), {.precision = 8, .hash = kDataSketches}));
}

TEST(Images, RanksPastOursAreLoweredToIt) {
  std::string redis = ToImage(SketchOf(Sequence(9000), {.hash = kRedis}));
  redis[16] = 51;
  EXPECT_EQ(RegistersIn(FromImage(redis, kRedis))[0], 39);
  EXPECT_EQ(RegistersIn(FromImage(Unhexed("0201071503080100 050000fc"), kDataSketches))[5], 39);
  EXPECT_EQ(RegistersIn(FromImage(Unhexed("13a47f 0a00"), kPostgres))[0], 31);
}

TEST(Images, DamageIsRefusedWithItsCause) {
  const std::string redis = "48594c4c 01000000 0000000000000080";
  const std::string hll4 = "0a01070400080002" + std::string(56, '0');
  for (const auto& [hash, hex, cause] : std::initializer_list<std::tuple<Hash, std::string, std::string>>{
           {kRedis, "118b7f", "does not start with HYLL"},
           {kRedis, redis + "7f", "cut short"},
           {kRedis, redis + "7ffe", "under 16384"},
           {kRedis, redis + "7fff00", "over 16384"},
           {kRedis, "48594c4c 02000000 0000000000000080 7fff", "encoding"},
           {kRedis, "48594c4c 00000000 0000000000000080 34" + std::string(size_t{2} * 12287, '0'), "over 51"},
           {kPostgres, "108b7f", "undefined"},
           {kPostgres, "218b7f", "not a type that version 1 defines"},
           {kPostgres, "11927f", "log2m"},
           {kPostgres, "118b7f00", "EMPTY"},
           {kPostgres, "128b7f 7000000000000000 8000000000000000", "rising order"},
           {kPostgres, "138b7f 0041 0021", "rising order"},
           {kPostgres, "138b7f 0041 00", "middle of a field"},
           {kPostgres, "14247f ffffffff", "regwidth is too small"},
           {kDataSketches, "0203030c030c0000", "family"},
           {kDataSketches, "02010716030c0000", "lgK"},
           {kDataSketches, "0201070c03080200 cbd7c204", "count of coupons"},
           {kDataSketches, "0201070c03080200 cbd7c204 cbd7c204", "number of distinct coupons"},
           {kDataSketches, "0201070c03080100 cbd7c200", "value 0"},
           {kDataSketches, hll4 + "00000000 0f00000000000000", "lacks its exception"},
           {kDataSketches, hll4 + "01000000 0f00000000000000 01000044", "belongs to no register"}}) {
    EXPECT_THAT(ErrorOf([&] { return FromImage(Unhexed(hex), hash); }), testing::HasSubstr(cause));
  }
  std::string flipped = ToImage(SketchOf(Sequence(9000), {.hash = kDataSketches}));
  flipped.back() ^= 1;
  EXPECT_THAT(ErrorOf([&] { return FromImage(flipped, kDataSketches); }), testing::HasSubstr("do not add up"));
  for (const Hash hash : {kRedis, kPostgres, kDataSketches}) {
    const std::string whole = ToImage(SketchOf(Sequence(9000), {.hash = hash}));
    for (size_t size = 0; size < whole.size(); size += 1 + size / 8)
      EXPECT_THROW(std::ignore = FromImage(whole.substr(0, size), hash), Error);
  }
}

}  // namespace
}  // namespace headcount::test
