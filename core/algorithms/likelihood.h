// Computes the maximum-likelihood estimate for any sketch of the HyperLogLog family (Ertl, "ExaLogLog", 2025).
#pragma once

#include <array>
#include <cstdint>

namespace headcount::internal {

// ln L(x) = -x * unseen + the sum over j of seen[j] * ln(1 - exp(-x / 2^j)), where x is the count per register.
struct Likelihood {
  double unseen = 0;                // The total probability of the update values that were not seen.
  std::array<uint32_t, 65> seen{};  // seen[j] counts the seen values whose probability is 2^-j.

  // Returns the x that maximizes the likelihood, which may be infinite.
  [[nodiscard]] double Peak() const;
};

}  // namespace headcount::internal
