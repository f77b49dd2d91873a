// Tests error and interval coverage over 1,000 seeded trials per size. Each tolerance is 4 standard errors of the
// statistic that it bounds.
#include <cmath>
#include <cstdio>

#include "core/estimator.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

constexpr int kTrials = 1000;

struct Errors {
  double mean = 0;
  double rms = 0;
  double coverage = 0;
};

// One sketch per trial grows through all `sizes`.
std::vector<Errors> Measure(int precision, const std::vector<size_t>& sizes, bool sequential) {
  std::vector<Errors> errors(sizes.size());
  std::vector<uint64_t> ids(sizes.back());
  Random random(static_cast<uint64_t>(precision));
  for (int trial = 0; trial < kTrials; ++trial) {
    // Sequential IDs start at 0 and vary the seed; random ones keep the default seed.
    Sketch sketch({.precision = precision, .seed = sequential ? random() : 0});
    if (!sequential) {
      std::generate(ids.begin(), ids.end(), std::ref(random));
    } else if (trial == 0) {
      ids = Sequence(ids.size());
    }
    size_t added = 0;
    for (size_t i = 0; i < sizes.size(); added = sizes[i++]) {
      sketch.Add(std::span(ids).subspan(added, sizes[i] - added));
      const Count count = sketch.Estimate();
      const double error = static_cast<double>(count.value) / static_cast<double>(sizes[i]) - 1;
      errors[i].mean += error;
      errors[i].rms += error * error;
      errors[i].coverage += count.low <= sizes[i] && sizes[i] <= count.high ? 1 : 0;
    }
  }
  for (size_t i = 0; i < sizes.size(); ++i) {
    errors[i] = {errors[i].mean / kTrials, std::sqrt(errors[i].rms / kTrials), errors[i].coverage / kTrials};
    std::printf("precision %2d  %s  %7zu IDs  bias %+.3f%%  RMSE %.3f%%  covered %.1f%%\n", precision,
                sequential ? "sequential" : "random    ", sizes[i], 100 * errors[i].mean, 100 * errors[i].rms,
                100 * errors[i].coverage);
  }
  return errors;
}

void ExpectTheory(int precision, const std::vector<size_t>& sizes, bool sequential) {
  const double registers = std::ldexp(1, precision);
  const std::vector<Errors> errors = Measure(precision, sizes, sequential);
  for (size_t i = 0; i < sizes.size(); ++i) {
    SCOPED_TRACE(sizes[i]);
    const auto size = static_cast<double>(sizes[i]);
    if (size <= registers / 8) {
      // The number of pairs of IDs that share a token, over all trials, is Poisson. Each pair lowers a count by one.
      const double pairs = kTrials * size * (size - 1) / (6 * 0x1p26);
      const double max_collisions = size == 1 ? 0 : pairs + 4 * std::sqrt(pairs) + 1;
      EXPECT_LE(std::abs(errors[i].mean) * size * kTrials, max_collisions);
      EXPECT_LE(std::pow(errors[i].rms * size, 2) * kTrials, max_collisions);
      EXPECT_GE(errors[i].coverage, 0.95);
      continue;
    }
    const double sigma = internal::RelativeError(size, registers);
    EXPECT_LT(std::abs(errors[i].mean), 4 * sigma / std::sqrt(kTrials));
    EXPECT_NEAR(errors[i].rms / sigma, 1, 4 / std::sqrt(2 * kTrials));
    EXPECT_GE(errors[i].coverage, 0.93);
    EXPECT_LE(errors[i].coverage, 0.98);
  }
}

class Accuracy : public testing::TestWithParam<bool> {};
INSTANTIATE_TEST_SUITE_P(Ids, Accuracy, testing::Bool(),
                         [](const auto& ids) { return ids.param ? "Sequential" : "Random"; });

TEST_P(Accuracy, Precision10FollowsTheory) {
  ExpectTheory(10, {1, 2, 10, 100, 128, 129, 200, 500, 1000, 2500, 5000, 20'000, 100'000}, GetParam());
}

TEST_P(Accuracy, Precision14FollowsTheory) {
  ExpectTheory(14, {1, 2, 10, 100, 1000, 2048, 2049, 3000, 10'000, 40'000, 80'000, 400'000}, GetParam());
}

TEST_P(Accuracy, Precision4IsCovered) {
  for (const Errors& errors : Measure(4, {1, 2, 3, 4, 5, 7, 10, 16, 40, 100, 1000, 10'000}, GetParam())) {
    EXPECT_GE(errors.coverage, 0.93);
  }
}

TEST_P(Accuracy, Precision18IsCovered) {
  for (const Errors& errors : Measure(18, {1, 100, 3000, 10'000, 32'768, 32'800, 100'000, 1'000'000}, GetParam())) {
    EXPECT_GE(errors.coverage, 0.93);
  }
}

TEST(Estimator, MatchesAWorkedExample) {
  EXPECT_NEAR(internal::ImprovedRawEstimate({3, 5, 4, 2, 1, 1}), 24.8008973, 1e-7);
}

// Theory gives two limits in closed form: Linear Counting's error when few registers are hit, and 1.0367 / sqrt(m) for
// large counts.
TEST(Estimator, RelativeErrorMeetsItsKnownLimits) {
  EXPECT_NEAR(internal::RelativeError(1e9, 16384) * 128, 1.0367, 0.001);
  EXPECT_NEAR(internal::RelativeError(100, 16384) * 128, std::sqrt(0.5), 0.005);
}

}  // namespace
}  // namespace headcount::test
