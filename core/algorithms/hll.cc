// hll: Flajolet, Fusy, Gandouet and Meunier, "HyperLogLog" (2007). To imitate the paper's 32-bit hash, it takes the
// register from the lowest p bits of our 64-bit hash, and the rank from the highest 32 - p.
#include "core/algorithms/rank_counter.h"

namespace headcount::internal {

double RawHllEstimate(const simd::Histogram& histogram, double m) {
  const double alpha = m == 16 ? 0.673 : m == 32 ? 0.697 : m == 64 ? 0.709 : 0.7213 / (1 + 1.079 / m);
  double sum = 0;
  for (size_t rank = histogram.size(); rank-- > 0;) sum = sum / 2 + histogram[rank];
  return alpha * m * m / sum;
}

Count Hll2007Estimate(const simd::Histogram& histogram, double m) {
  constexpr double kHashes = 0x1p32;
  const double raw = RawHllEstimate(histogram, m);
  if (raw <= kHashes / 30) return RawOrLinear(raw, 1.04, histogram, m);
  const Count count = WithRelativeError(raw, 1.04 / std::sqrt(m));
  const auto corrected = [](uint64_t hashes) {
    return RoundCount(-kHashes * std::log1p(-std::min(static_cast<double>(hashes) / kHashes, 1.0)));
  };
  return {corrected(count.value), corrected(count.low), corrected(count.high)};
}

std::unique_ptr<Counter> MakeHll(const CounterOptions& options) {
  return std::make_unique<RankCounter>("hll", options, 32 - options.precision + 1, Hll2007Estimate);
}

}  // namespace headcount::internal
