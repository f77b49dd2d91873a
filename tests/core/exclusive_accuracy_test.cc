// Tests the accuracy of exclusive counts in seeded trials, and prints the figures that docs/performance.md quotes.
#include <cmath>
#include <cstdio>

#include "core/runs/exclusive.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

// One row has `only` IDs of its own, and shares `shared` with the other rows, which have `each` IDs apiece.
struct Rows {
  int precision;
  size_t only;
  size_t shared;
  size_t others;
  size_t each;
};

class ExclusiveTrials : public testing::TestWithParam<Rows> {};

// With 1,500 trials, 93% is 3.5 standard errors below 95%.
TEST_P(ExclusiveTrials, IntervalsCoverTheTruth) {
  constexpr int kDraws = 1500;
  const auto [precision, only, shared, others, each] = GetParam();
  const std::vector<uint64_t> ids = Sequence(only + others * each);
  int covered = 0;
  double sum = 0;
  double squares = 0;
  Random random(ids.size() + shared);
  for (int trial = 0; trial < kDraws; ++trial) {
    const SketchOptions options{.precision = precision, .seed = random()};
    internal::ExclusiveCounter counter(precision);
    const auto add = [&](size_t first, size_t size) {
      Sketch sketch = SketchOf(std::span(ids).subspan(first, size), options);
      internal::CellUnion set(sketch.precision());
      set.Add(*internal::SketchAccess::BodyOf(sketch));
      counter.Add(set);
      return sketch;
    };
    const Sketch row = add(0, only + shared);
    for (size_t other = 0; other < others; ++other) add(only + other * each, each);
    counter.Finish();
    const Count count = counter.CountOf(*internal::SketchAccess::BodyOf(row));
    ASSERT_TRUE(count.low <= count.value && count.value <= count.high && count.value <= row.Estimate().value);
    covered += count.low <= only && only <= count.high ? 1 : 0;
    const double error = static_cast<double>(count.value) - static_cast<double>(only);
    sum += error;
    squares += error * error;
  }
  std::printf("p %d, %zu only + %zu shared, beside %zu rows of %zu: bias %.1f, RMSE %.1f, covered %.1f%%\n", precision,
              only, shared, others, each, sum / kDraws, std::sqrt(squares / kDraws), 100.0 * covered / kDraws);
  EXPECT_GE(covered, kDraws * 93 / 100);
}

INSTANTIATE_TEST_SUITE_P(Shapes, ExclusiveTrials,
                         testing::Values(Rows{14, 500, 500, 20, 1000}, Rows{14, 2000, 0, 30, 2000},
                                         Rows{14, 500, 500, 2, 3000}, Rows{14, 500, 500, 3, 100'000},
                                         Rows{14, 0, 1000, 1, 100'000}, Rows{14, 20, 0, 1, 300'000},
                                         Rows{14, 50'000, 50'000, 5, 60'000}, Rows{14, 1000, 100'000, 2, 100'000},
                                         Rows{14, 0, 20'000, 3, 50'000}, Rows{14, 50'000, 0, 10, 20'000},
                                         Rows{14, 50'000, 500, 5, 200}, Rows{10, 3000, 1000, 50, 400},
                                         Rows{4, 100, 100, 3, 100}));

}  // namespace
}  // namespace headcount::test
