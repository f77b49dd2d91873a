// linear: Linear Counting. It uses the fewest bits that are as accurate, at the expected count, as a HyperLogLog of the
// same precision.
#include "core/algorithms/bit_filter.h"

namespace headcount::internal {

std::unique_ptr<Counter> MakeLinear(const CounterOptions& options) {
  const auto count = static_cast<double>(options.expect);
  const double max_variance = count * count * 1.04 * 1.04 / std::ldexp(1, options.precision);
  // If at least 20 bits are expected to stay clear, the array is very unlikely to saturate before the expected count.
  const auto enough = [&](double bits) {
    return bits * std::exp(-count / bits) >= 20 && LinearCountVariance(bits, count) <= max_variance;
  };
  double bits = 64;
  while (!enough(bits)) bits *= 1.01;
  return std::make_unique<BitFilter<1>>("linear", options, bits);
}

}  // namespace headcount::internal
