// Tests the accuracy of Overlap in seeded trials, and prints the figures that docs/performance.md quotes.
#include <cmath>
#include <cstdio>

#include "tests/support/support.h"

namespace headcount::test {
namespace {

struct Shape {
  int precision;
  size_t only_a;
  size_t only_b;
  size_t both;
  double gain = 0;  // The error of `both` must be at least this many times smaller than by inclusion-exclusion.
};

class OverlapTrials : public testing::TestWithParam<Shape> {};

// With 1,500 trials, 93% is 3.5 standard errors below 95%.
TEST_P(OverlapTrials, IntervalsCoverTheTruth) {
  constexpr int kPairs = 1500;
  const auto [precision, only_a, only_b, both, gain] = GetParam();
  const std::vector<uint64_t> ids = Sequence(only_a + both + only_b);
  const std::array<uint64_t, 4> truths = {both, only_a, only_b, ids.size()};
  std::array<int, 4> covered{};
  double squares = 0;
  double naive_squares = 0;
  Random random(ids.size() + both);
  for (int trial = 0; trial < kPairs; ++trial) {
    const SketchOptions options{.precision = precision, .seed = random()};
    const Sketch a = SketchOf(std::span(ids).first(only_a + both), options);
    const Sketch b = SketchOf(std::span(ids).subspan(only_a), options);
    const Overlap overlap(a, b);
    const std::array parts = {overlap.both, overlap.only_a, overlap.only_b, overlap.either};
    for (size_t i = 0; i < parts.size(); ++i)
      covered[i] += parts[i].low <= truths[i] && truths[i] <= parts[i].high ? 1 : 0;
    const auto error = [&](uint64_t estimate) { return std::pow(static_cast<int64_t>(estimate - truths[0]), 2); };
    squares += error(overlap.both.value);
    naive_squares += error(a.Estimate().value + b.Estimate().value - overlap.either.value);
  }
  std::printf("p %d, %zu + %zu + %zu in both: RMSE %.1f, by inclusion-exclusion %.1f; covered %.1f %.1f %.1f %.1f%%\n",
              precision, only_a, only_b, both, std::sqrt(squares / kPairs), std::sqrt(naive_squares / kPairs),
              100.0 * covered[0] / kPairs, 100.0 * covered[1] / kPairs, 100.0 * covered[2] / kPairs,
              100.0 * covered[3] / kPairs);
  for (const int count : covered) EXPECT_GE(count, kPairs * 93 / 100);
  EXPECT_GE(std::sqrt(naive_squares), gain * std::sqrt(squares));
}

// The required gains are below the smallest that Ertl reports, 1.08. The exception is a small overlap of large sets,
// where he reports the greatest gain.
INSTANTIATE_TEST_SUITE_P(Shapes, OverlapTrials,
                         testing::Values(Shape{14, 1000, 1000, 1000}, Shape{14, 3000, 100, 100},
                                         Shape{14, 80'000, 80'000, 80'000, 1.03},
                                         Shape{14, 100'000, 100'000, 1000, 1.5}, Shape{14, 100'000, 100'000, 0, 1.5},
                                         Shape{14, 300'000, 200, 200}, Shape{14, 200, 50, 100'000},
                                         Shape{10, 20'000, 11, 11}, Shape{10, 10'000, 0, 2000},
                                         Shape{4, 100, 100, 100}));

}  // namespace
}  // namespace headcount::test
