#include "tests/support/support.h"

namespace headcount::test {
namespace {

TEST(Overlap, IsExactWhileBothSketchesAreSparse) {
  // Their union is too large to be sparse.
  const Overlap overlap(SketchOf(Sequence(2000)), SketchOf(Sequence(1500, 1700)));
  EXPECT_EQ(overlap.both, (Count{300, 300, 300}));
  EXPECT_EQ(overlap.only_a.value, 1700U);
  EXPECT_EQ(overlap.only_b, (Count{1200, 1200, 1200}));
  EXPECT_EQ(overlap.either.value, 3200U);
  EXPECT_LE(overlap.either.high, 3201U);
}

TEST(Overlap, AnEmptySketchSharesNothing) {
  const Sketch full = SketchOf(Sequence(50'000));
  const Overlap overlap(Sketch(), full);
  EXPECT_EQ(overlap.both, Count());
  EXPECT_EQ(overlap.only_a, Count());
  EXPECT_EQ(overlap.only_b, full.Estimate());
  EXPECT_EQ(overlap.either, full.Estimate());
  EXPECT_EQ(Overlap(Sketch(), Sketch()).either, Count());
}

TEST(Overlap, ASketchOverlapsItselfWholly) {
  const Sketch sketch = SketchOf(Sequence(50'000));
  const Overlap overlap(sketch, sketch);
  EXPECT_EQ(overlap.both.value, sketch.Estimate().value);
  EXPECT_EQ(overlap.only_a.value + overlap.only_b.value, 0U);
  EXPECT_LT(overlap.only_a.high, 100U);
}

TEST(Overlap, ThePartsAddUpToTheUnionAtAnyPrecisions) {
  for (const int precision : {4, 11, 14, 18}) {
    for (const size_t size : {size_t{10}, size_t{3000}, size_t{90'000}}) {
      Sketch a = SketchOf(Sequence(60'000));
      const Overlap overlap(a, SketchOf(Sequence(size, 59'000), {.precision = precision}));
      a.Merge(SketchOf(Sequence(size, 59'000), {.precision = precision}));
      EXPECT_EQ(overlap.either, a.Estimate());
      EXPECT_EQ(overlap.both.value + overlap.only_a.value + overlap.only_b.value, overlap.either.value);
      for (const Count& part : {overlap.both, overlap.only_a, overlap.only_b}) {
        EXPECT_TRUE(part.low <= part.value && part.value <= part.high) << testing::PrintToString(part);
      }
    }
  }
}

TEST(Overlap, ASmallPartOfLargeSetsIsLostInTheNoise) {
  const Overlap overlap(SketchOf(Sequence(500'000)), SketchOf(Sequence(500'000, 499'990)));
  EXPECT_EQ(overlap.both.low, 0U);
  EXPECT_GT(overlap.both.high, 1000U);
}

TEST(Overlap, RefusesAnotherSeed) {
  EXPECT_THAT(ErrorOf([] { return Overlap(Sketch(), Sketch({.seed = 3})); }), testing::HasSubstr("seed 3"));
}

}  // namespace
}  // namespace headcount::test
