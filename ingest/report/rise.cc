#include "ingest/report/rise.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace headcount::internal {

Count Rise::To(Count count, std::optional<int> precision) {
  const auto excess = [](uint64_t value, uint64_t over) { return std::max(value, over) - over; };
  const Count last = std::exchange(last_, count);
  Count rise{excess(count.value, highest_), excess(count.low, last.high), excess(count.high, last.low)};
  highest_ += rise.value;
  const double registers = std::ldexp(1, precision.value_or(0));
  // A sparse sketch is nearly exact, so the error of the next one is all its own.
  if (precision && static_cast<double>(last.value) > registers / 8 + 1) {
    // A rise of d has the variance a d + b d^2. The ends are the values of d that are z deviations from the estimate.
    constexpr double kZ = 1.96;
    const double load = static_cast<double>(last.value) / registers;
    const double a = kZ * kZ * 2.31 * load;
    const double b = 1 - kZ * kZ * 1.08 / registers;
    const auto end = [&](double seen, double side) {
      const double middle = seen + a / 2;
      return (middle + side * std::sqrt(middle * middle - b * seen * seen)) / b;
    };
    // The estimate moves in jumps of about the load, of which one may be a single ID.
    const auto seen = static_cast<double>(excess(count.value, last.value));
    rise.low = std::max(rise.low, static_cast<uint64_t>(end(std::max(0.0, seen - 2 * load), -1)));
    rise.high = std::min(rise.high, static_cast<uint64_t>(std::min(std::ceil(end(seen, 1)), 1e19)));
  }
  return {rise.value, std::min(rise.low, rise.value), std::max(rise.high, rise.value)};
}

}  // namespace headcount::internal
