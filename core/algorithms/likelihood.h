// The maximum-likelihood estimate that every sketch of the HyperLogLog family has (Ertl, "ExaLogLog", 2025).
#pragma once

#include <array>
#include <cstdint>

namespace headcount::internal {

// ln L(x) = -x * unseen + the sum over j of seen[j] * ln(1 - exp(-x / 2^j)), where x is the count per register.
struct Likelihood {
  double unseen = 0;                // The summed chances of the values that no ID had.
  std::array<uint32_t, 65> seen{};  // How many values with a chance of 2^-j some ID had.

  // The x at which it peaks, which may be infinite.
  [[nodiscard]] double Peak() const;
};

}  // namespace headcount::internal
