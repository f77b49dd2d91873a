// bloom: a Bloom filter with 1% false positives at the expected count. That takes 9.6 bits per ID, and each ID sets 7.
#include <numbers>

#include "core/algorithms/bit_filter.h"

namespace headcount::internal {

std::unique_ptr<Counter> MakeBloom(const CounterOptions& options) {
  const double bits_per_id = -std::log(0.01) / (std::numbers::ln2 * std::numbers::ln2);
  return std::make_unique<BitFilter<7>>("bloom", options, bits_per_id * static_cast<double>(options.expect));
}

}  // namespace headcount::internal
