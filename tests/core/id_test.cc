#include <arpa/inet.h>
#include <xxhash.h>

#include <array>
#include <list>
#include <span>

#include "core/id_hash.h"
#include "core/sketch_body.h"
#include "tests/support/support.h"
#include "util/decimal.h"

namespace headcount::test {
namespace {

using namespace std::string_view_literals;  // NOLINT(google-build-using-namespace)

template <class T>
concept Addable = requires(Sketch sketch, T id) { sketch.Add(id); };
enum Colour : uint8_t { kRed };
__extension__ using Int128 = __int128;

static_assert(Addable<int8_t> && Addable<uint8_t> && Addable<short> && Addable<unsigned long long>);
static_assert(Addable<const char*> && Addable<std::string> && Addable<std::vector<std::string>>);
static_assert(Addable<std::span<const Uuid>> && Addable<std::array<int, 3>>);
static_assert(!Addable<bool> && !Addable<char> && !Addable<wchar_t> && !Addable<char8_t> && !Addable<char32_t>);
static_assert(!Addable<float> && !Addable<double> && !Addable<Int128> && !Addable<Colour> && !Addable<std::nullptr_t>);
static_assert(!Addable<std::vector<char>> && !Addable<std::vector<bool>> && !Addable<std::vector<double>>);
static_assert(!Addable<std::list<int>> && !Addable<const int*>);
static_assert(!std::is_constructible_v<Ip, decltype("::1")>, "three characters and a NUL are no IPv4 address");

uint32_t OnlyToken(const Sketch& sketch) {
  const std::vector<uint32_t> tokens = internal::SketchAccess::BodyOf(sketch)->tokens().Sorted();
  EXPECT_EQ(tokens.size(), 1U);
  return tokens.front();
}

Ip IpOf(const char* text) {
  std::array<uint8_t, 16> bytes{};
  EXPECT_EQ(inet_pton(AF_INET6, text, bytes.data()), 1) << text;
  return Ip(bytes);
}

TEST(Id, IntegersAreWidenedByValue) {
  const Sketch expected = SketchOf(int64_t{-5});
  EXPECT_EQ(SketchOf(int8_t{-5}), expected);
  EXPECT_EQ(SketchOf(std::vector<int16_t>{-5}), expected);
  EXPECT_EQ(SketchOf(std::vector<int32_t>(1000, -5)), expected);
  EXPECT_EQ(SketchOf(std::vector<long long>{-5}), expected);
  EXPECT_EQ(SketchOf(std::vector<uint8_t>{251}), SketchOf(251));
  EXPECT_NE(SketchOf(uint32_t{0} - 5), expected);
}

TEST(Id, PlainDecimalTextIsTheInteger) {
  EXPECT_EQ(SketchOf("42"), SketchOf(42));
  EXPECT_EQ(SketchOf(std::string("0")), SketchOf(0));
  EXPECT_EQ(SketchOf("-9223372036854775808"sv), SketchOf(INT64_MIN));
  EXPECT_EQ(SketchOf(std::vector<const char*>{"18446744073709551615"}), SketchOf(UINT64_MAX));
  Random random(1);
  for (int i = 0; i < 20'000; ++i) {
    const uint64_t value = random() >> (i % 64);
    ASSERT_EQ(internal::PlainInteger(std::to_string(value)), value);
    ASSERT_EQ(internal::PlainInteger(std::to_string(static_cast<int64_t>(0 - value))), 0 - value);
  }
}

TEST(Id, OtherTextIsItsBytes) {
  const std::string long_text(1000, 'x');
  for (const std::string_view text :
       {""sv, "-"sv, "-0"sv, "00"sv, "042"sv, "+42"sv, " 42"sv, "42 "sv, "42.0"sv, "4e2"sv, "--1"sv, "4\0"sv, "é"sv,
        "18446744073709551616"sv, "99999999999999999999"sv, "-9223372036854775809"sv, std::string_view(long_text)}) {
    EXPECT_EQ(OnlyToken(SketchOf(text, {.seed = 9})), simd::TokenOf(XXH3_64bits_withSeed(text.data(), text.size(), 9)))
        << text;
  }
}

TEST(Id, TextsOfAllLengthsInOneBatch) {
  for (const uint64_t seed : {0U, 9U}) {
    Random random(seed);
    std::vector<std::string> texts(3000);
    internal::SketchBody expected(4);
    for (size_t i = 0; i < texts.size(); ++i) {
      texts[i] = "x" + std::to_string(random());
      texts[i].resize(1 + (i / 3) % 260, 'y');
      expected.AddToken(simd::TokenOf(XXH3_64bits_withSeed(texts[i].data(), texts[i].size(), seed)));
    }
    const std::vector<std::string_view> views(texts.begin(), texts.end());
    EXPECT_EQ(SketchOf(texts, {.precision = 4, .seed = seed}), internal::SketchAccess::Make(expected, {.seed = seed}));
    EXPECT_EQ(SketchOf(views, {.precision = 4, .seed = seed}), internal::SketchAccess::Make(expected, {.seed = seed}));
    Sketch one_by_one({.precision = 18, .seed = seed});
    for (const std::string& text : texts) {
      one_by_one.Add(text);
      ASSERT_EQ(OnlyToken(SketchOf(text, {.seed = seed})),
                simd::TokenOf(XXH3_64bits_withSeed(text.data(), text.size(), seed)));
    }
    EXPECT_EQ(SketchOf(views, {.precision = 18, .seed = seed}), one_by_one);
  }
}

TEST(Id, OneOtherByteAnywhereMakesDigitsText) {
  for (size_t at = 1; at < 19; ++at) {
    for (int byte = 0; byte < 256; ++byte) {
      std::string text = "1234567890123456789";
      text[at] = static_cast<char>(byte);
      ASSERT_EQ(internal::PlainInteger(text).has_value(), byte >= '0' && byte <= '9') << at << " " << byte;
    }
  }
}

TEST(Id, ANullPointerIsTheEmptyText) { EXPECT_EQ(SketchOf(static_cast<const char*>(nullptr)), SketchOf("")); }

TEST(Id, BytesAreNeverANumber) {
  EXPECT_EQ(OnlyToken(SketchOf(Bytes("42"))), simd::TokenOf(XXH3_64bits("42", 2)));
  const std::vector<std::byte> bytes = {std::byte{'a'}, std::byte{0}};
  EXPECT_EQ(SketchOf(Bytes(bytes)), SketchOf("a\0"sv));
}

TEST(Id, UuidIsItsLowerCaseText) {
  const std::array<uint8_t, 16> bytes = {0x12, 0x3e, 0x45, 0x67, 0xe8, 0x9b, 0x12, 0xd3,
                                         0xa4, 0x56, 0x42, 0x66, 0x14, 0x17, 0x40, 0x00};
  EXPECT_EQ(SketchOf(std::vector{Uuid(bytes)}), SketchOf("123e4567-e89b-12d3-a456-426614174000"));
  EXPECT_THAT(ErrorOf([] { return Uuid("123e4567"sv); }), testing::HasSubstr("16 bytes, not 8"));
}

TEST(Id, IpIsItsCanonicalText) {
  EXPECT_EQ(SketchOf(Ip(std::array<uint8_t, 4>{192, 0, 2, 255})), SketchOf("192.0.2.255"));
  EXPECT_EQ(IpOf("::ffff:192.0.2.1").text(), "192.0.2.1");
  EXPECT_EQ(IpOf("2001:0DB8:0:0:0:0:0:0001").text(), "2001:db8::1");
  for (const char* text : {"::", "::1", "1::", "2001:db8:0:1:1:1:1:1", "2001:db8::1:0:0:1", "2001:0:0:1::1",
                           "::c000:201", "0:1:2:3:4:5:6:0", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff"}) {
    EXPECT_EQ(IpOf(text).text(), text);
  }
  EXPECT_THAT(ErrorOf([] { return Ip("192.0.2.1"sv); }), testing::HasSubstr("4 or 16 bytes, not 9"));
}

TEST(Id, ADecimalIsTheNumbersUsualText) {
  std::vector<uint64_t> numbers = {UINT64_MAX, INT64_MAX, uint64_t{1} << 63};
  for (uint64_t i = 0; i < 10'000; ++i) numbers.insert(numbers.end(), {i, i * 10'001'000'100'010});
  Random random(1);
  for (uint64_t power = 1, digits = 1; digits <= 20; ++digits, power *= 10)
    numbers.insert(numbers.end(), {power - 1, power, power + 1, random() % power});
  for (const uint64_t number : numbers) {
    for (const uint64_t bits : {number, 0 - number}) {
      internal::Decimal decimal;
      decimal.Set(bits, false);
      ASSERT_EQ(decimal.text(), std::to_string(bits));
      decimal.Set(bits, true);
      ASSERT_EQ(decimal.text(), std::to_string(static_cast<int64_t>(bits)));
    }
  }
}

}  // namespace
}  // namespace headcount::test
