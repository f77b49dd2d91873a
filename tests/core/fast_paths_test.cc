// Tests that each quick way to add an ID gives the bytes of a plain one, on ordinary and awkward values.
#include <arpa/inet.h>
#include <xxhash.h>

#include <charconv>

#include "core/sketch_body.h"
#include "tests/support/support.h"
#include "util/hex.h"

namespace headcount::test {
namespace {

// Computes a sketch with the xxHash library and the standard library alone.
Sketch PlainSketchOf(const std::vector<std::string>& texts, const SketchOptions& options) {
  std::vector<uint32_t> tokens;
  for (const std::string& text : texts) {
    int64_t negative = 0;
    uint64_t number = 0;
    std::from_chars(text.data(), text.data() + text.size(), negative);
    std::from_chars(text.data(), text.data() + text.size(), number);
    if (negative < 0) number = static_cast<uint64_t>(negative);
    const bool integer = text == (negative < 0 ? std::to_string(negative) : std::to_string(number));
    tokens.push_back(simd::TokenOf(integer ? XXH3_64bits_withSeed(&number, 8, options.seed)
                                           : XXH3_64bits_withSeed(text.data(), text.size(), options.seed)));
  }
  return internal::SketchAccess::Make(internal::SketchBody::FromTokens(*options.precision, tokens),
                                      {.seed = options.seed});
}

// At precision 18 the sketches stay sparse, so every token must agree. At precision 8 the paths for registers run.
template <class Id>
void ExpectSameAsTexts(const std::vector<Id>& ids, const std::vector<std::string>& texts) {
  for (const SketchOptions& options : {SketchOptions{18, 0}, SketchOptions{18, UINT64_MAX - 7}, SketchOptions{8, 1}}) {
    const Sketch expected = PlainSketchOf(texts, options);
    Sketch one_by_one(options);
    for (const Id& id : ids) one_by_one.Add(id);
    EXPECT_EQ(one_by_one, expected);
    EXPECT_EQ(SketchOf(ids, options), expected);
  }
}

TEST(FastPaths, TextsThatAreOrResembleIntegers) {
  Random random(1);
  std::vector<std::string> texts = {"",
                                    "0",
                                    "-0",
                                    "-",
                                    "00",
                                    "18446744073709551615",
                                    "18446744073709551616",
                                    "18439999999999999999",
                                    "-9223372036854775808",
                                    "-9223372036854775809",
                                    "99999999999999999999"};
  // Long runs of numbers reach the vector kernel, and now and then one character is wrong.
  for (size_t i = 0; i < 20'000; ++i) {
    std::string& text = texts.emplace_back(std::to_string(random() >> random() % (i < 10'000 ? 36 : 64)));
    if (random() % 50 == 0) text[random() % text.size()] = "0-/:.a "[random() % 7];
    if (i > 18'000) text.append(random() % 300, 'x');
  }
  ForEachTarget([&](const simd::Kernels& /*kernels*/) {
    ExpectSameAsTexts(texts, texts);
    ExpectSameAsTexts(std::vector<std::string_view>(texts.begin(), texts.end()), texts);
  });
}

TEST(FastPaths, Uuids) {
  ForEachTarget([](const simd::Kernels& /*kernels*/) {
    std::vector<Uuid> ids;
    std::vector<std::string> texts;
    for (uint64_t seed = 0; seed < 1001; ++seed) {
      const std::vector<uint64_t> words = seed < 2 ? std::vector<uint64_t>(2, 0 - seed) : RandomIds(2, seed);
      const auto bytes = std::as_bytes(std::span(words));
      ids.emplace_back(bytes);
      texts.push_back(ToHex(internal::ViewOf(bytes)).insert(20, "-").insert(16, "-").insert(12, "-").insert(8, "-"));
    }
    ExpectSameAsTexts(ids, texts);
  });
}

TEST(FastPaths, AddressesWithEveryLengthOfOctetAndEverySetOfZeroGroups) {
  ForEachTarget([](const simd::Kernels& /*kernels*/) {
    Random random(1);
    std::vector<Ip> ids;
    std::vector<std::string> texts;
    std::array<char, INET6_ADDRSTRLEN> text{};
    for (uint32_t i = 0; i < 5120; ++i) {
      std::array<uint8_t, 4> four{};
      for (uint8_t& octet : four) octet = static_cast<uint8_t>(random() % std::array{10U, 100U, 256U}[random() % 3]);
      ids.emplace_back(four);
      texts.emplace_back(inet_ntop(AF_INET, four.data(), text.data(), text.size()));

      std::array<uint16_t, 8> groups{};
      for (size_t j = 0; j < 8; ++j)
        groups[j] = (i >> j & 1) != 0 ? 0 : htons(static_cast<uint16_t>(random() % 65'535 >> random() % 16 | 1));
      const std::string_view written = inet_ntop(AF_INET6, groups.data(), text.data(), text.size());
      if (written.find('.') != std::string_view::npos) continue;  // The C library has a form of its own for these.
      ids.emplace_back(std::as_bytes(std::span(groups)));
      ASSERT_EQ(ids.back().text(), texts.emplace_back(written));
    }
    ExpectSameAsTexts(ids, texts);
  });
}

}  // namespace
}  // namespace headcount::test
