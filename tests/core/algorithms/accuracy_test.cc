// Compares the algorithms' errors with the figures in their papers.
#include <cstdio>

#include "tests/support/support.h"
#include "tests/support/trials.h"

namespace headcount::test {
namespace {

constexpr int kAlgorithmTrials = 1000;
// The relative tolerance for an RMSE that is measured from kAlgorithmTrials trials: three standard errors.
const double kSamplingError = 3 / std::sqrt(2.0 * kAlgorithmTrials);

// The published errors are asymptotic. ExaLogLog approaches its figure only at hundreds of IDs per register, so it gets
// fewer registers.
int PrecisionFor(std::string_view name) { return name == "exaloglog" ? 7 : 10; }

// Averages the errors over one doubling of the count, because some algorithms' errors oscillate with that period.
TrialErrors LargeCountAccuracy(const char* name) {
  const std::vector<TrialErrors> results =
      AccuracyOf(name, {.precision = PrecisionFor(name)}, CountsBetween(50'000, 99'000, 4), kAlgorithmTrials);
  TrialErrors mean;
  for (const TrialErrors& result : results) {
    mean.bias += result.bias / static_cast<double>(results.size());
    mean.rmse += result.rmse / static_cast<double>(results.size());
    mean.bytes = result.bytes;
  }
  return mean;
}

TEST(AlgorithmTrials, ErrorsAreThePublishedOnes) {
  // SuperLogLog's paper gives 1.05, which needs a bias factor that varies with the count. A fixed one gives about 1.1.
  for (const auto& [name, error] : {std::pair("pcsa", 0.78),
                                    {"loglog", 1.30},
                                    {"superloglog", 1.10},
                                    {"hll", 1.04},
                                    {"hll++", 1.04},
                                    {"sliding-hll", 1.04},
                                    {"ultraloglog", 0.76},
                                    {"exaloglog", 0.36}}) {
    const TrialErrors result = LargeCountAccuracy(name);
    const double scaled = result.rmse * std::exp2(PrecisionFor(name) / 2.0);
    std::printf("%-12s RMSE * sqrt(m) %.3f, bias %+.2f%%\n", name, scaled, 100 * result.bias);
    EXPECT_NEAR(scaled, error, error * kSamplingError) << name;
    EXPECT_NEAR(result.bias, 0, 4 * result.rmse / std::sqrt(kAlgorithmTrials)) << name;
  }
}

TEST(AlgorithmTrials, ExaLogLogTakes43PercentFewerBitsAtEqualError) {
  const auto cost = [](const TrialErrors& result) { return result.bytes * result.rmse * result.rmse; };
  const double saving = 1 - cost(LargeCountAccuracy("exaloglog")) / cost(LargeCountAccuracy("hll++"));
  std::printf("saving %.1f%%\n", 100 * saving);
  EXPECT_NEAR(saving, 0.43, 0.06);
}

TEST(AlgorithmTrials, LinearCountingFollowsItsFormula) {
  for (const TrialErrors& result :
       AccuracyOf("linear", {.precision = 10, .expect = 10'000}, {1000, 4000, 10'000}, kAlgorithmTrials)) {
    const double bits = 8 * result.bytes;
    const auto count = static_cast<double>(result.count);
    const double error = std::sqrt(bits * (std::exp(count / bits) - count / bits - 1)) / count;
    std::printf("linear at a load of %.2f: RMSE %.2f%%, by its formula %.2f%%\n", count / bits, 100 * result.rmse,
                100 * error);
    EXPECT_NEAR(result.rmse, error, error * kSamplingError);
  }
}

TEST(AlgorithmTrials, HllPlusHasNoBumpWhereHllLeavesLinearCounting) {
  for (const int precision : {8, 12, 14}) {
    constexpr int kFewer = 300;
    const double m = std::ldexp(1, precision);
    const auto worst_bias = [&](const char* name) {
      double worst = 0;
      for (const TrialErrors& result :
           AccuracyOf(name, {.precision = precision}, CountsBetween(m / 4, 7 * m, 12), kFewer)) {
        worst = std::max(worst, std::abs(result.bias));
      }
      std::printf("%-5s at precision %d: bias up to %.2f%%\n", name, precision, 100 * worst);
      return worst;
    };
    const double noise = 4 * 1.04 / std::sqrt(m * kFewer);
    EXPECT_LT(worst_bias("hll++"), noise);
    if (precision > 8) {
      EXPECT_GT(worst_bias("hll"), 0.015);
    }
  }
}

TEST(AlgorithmTrials, IntervalsCoverTheTruth) {
  for (const std::string_view name : CounterNames().subspan(2)) {
    for (const TrialErrors& result :
         AccuracyOf(name, {.precision = 10, .expect = 20'000}, CountsBetween(1, 20'000, 2), kAlgorithmTrials)) {
      EXPECT_GE(result.covered, 0.92) << name << " at " << result.count;
    }
  }
}

}  // namespace
}  // namespace headcount::test
