// bloom: a Bloom filter with 1% of false positives at the expected count, which takes 9.6 bits and 7 marks an ID.
#include <numbers>

#include "core/algorithms/bit_filter.h"

namespace headcount::internal {

std::unique_ptr<Counter> MakeBloom(const CounterOptions& options) {
  const double bits_per_id = -std::log(0.01) / (std::numbers::ln2 * std::numbers::ln2);
  return std::make_unique<BitFilter<7>>("bloom", options, bits_per_id * static_cast<double>(options.expect));
}

}  // namespace headcount::internal
