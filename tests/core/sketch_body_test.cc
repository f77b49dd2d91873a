// Tests the factories through which every decoder makes a sketch's body.
#include "core/sketch_body.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

constexpr uint32_t TokenWith(uint32_t rank, uint32_t index) { return rank << simd::kIndexBits | index; }

TEST(SketchBodyFactories, RegistersMustFillThePrecisionAndBeInRange) {
  std::vector<uint8_t> registers(16);
  EXPECT_THROW(internal::SketchBody::FromRegisters(4, registers), internal::InvalidSketch);
  registers.back() = simd::kMaxRank + 1;
  EXPECT_THROW(internal::SketchBody::FromRegisters(4, registers), internal::InvalidSketch);
  registers.back() = simd::kMaxRank;
  EXPECT_THROW(internal::SketchBody::FromRegisters(5, registers), internal::InvalidSketch);
  EXPECT_TRUE(std::ranges::equal(internal::SketchBody::FromRegisters(4, registers).registers(), registers));
}

TEST(SketchBodyFactories, EveryTokenNeedsAValidRank) {
  for (const uint32_t bad : {0U, TokenWith(0, 7), TokenWith(simd::kMaxRank + 1, 7)}) {
    EXPECT_THROW(internal::SketchBody::FromTokens(10, std::array{TokenWith(1, 1), bad}), internal::InvalidSketch);
    EXPECT_THROW(internal::SketchBody::FromSortedTokens(10, std::array{bad}), internal::InvalidSketch);
  }
}

TEST(SketchBodyFactories, OnlyTheCanonicalFormMustBeSortedAndSparse) {
  const uint32_t a = TokenWith(1, 1);
  const uint32_t b = TokenWith(2, 2);
  const uint32_t c = TokenWith(3, 3);
  for (const std::vector<uint32_t>& tokens : {std::vector{b, a}, {a, a}, {a, b, c}}) {
    EXPECT_THROW(internal::SketchBody::FromSortedTokens(4, tokens), internal::InvalidSketch);
    EXPECT_EQ(internal::SketchBody::FromTokens(4, tokens).dense(), tokens.size() == 3);
  }
  EXPECT_TRUE(internal::SketchBody::FromSortedTokens(4, std::array{a, b}) ==
              internal::SketchBody::FromTokens(4, std::array{b, a, b}));
}

}  // namespace
}  // namespace headcount::test
