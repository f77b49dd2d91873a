// loglog and superloglog: Durand and Flajolet, "Loglog counting of large cardinalities" (2003). Both use the mean of
// the registers. For small counts they use Linear Counting, because the mean would estimate thousands for a single ID.
#include "core/algorithms/rank_counter.h"

namespace headcount::internal {
namespace {

// Returns the mean of the `kept` smallest registers.
double MeanRank(const simd::Histogram& histogram, double kept) {
  double sum = 0;
  double left = kept;
  for (size_t rank = 0; rank < histogram.size(); ++rank) {
    const double taken = std::min<double>(histogram[rank], left);
    sum += taken * static_cast<double>(rank);
    left -= taken;
  }
  return sum / kept;
}

Count LogLogEstimate(const simd::Histogram& histogram, double m) {
  const double alpha = std::pow(std::tgamma(-1 / m) * -std::expm1(std::log(2) / m) / std::log(2), -m);
  return RawOrLinear(alpha * m * std::exp2(MeanRank(histogram, m)), 1.30, histogram, m);
}

// The factor that would remove the bias oscillates by 1% either way as the count doubles. 1.0995 is its mean.
Count SuperLogLogEstimate(const simd::Histogram& histogram, double m) {
  const double kept = std::floor(0.7 * m);
  return RawOrLinear(1.0995 * kept * std::exp2(MeanRank(histogram, kept)), 1.10, histogram, m);
}

}  // namespace

std::unique_ptr<Counter> MakeLogLog(const CounterOptions& options) {
  return std::make_unique<RankCounter>("loglog", options, 31, LogLogEstimate);
}

std::unique_ptr<Counter> MakeSuperLogLog(const CounterOptions& options) {
  return std::make_unique<RankCounter>("superloglog", options, 31, SuperLogLogEstimate);
}

}  // namespace headcount::internal
