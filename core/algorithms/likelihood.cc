#include "core/algorithms/likelihood.h"

#include <cmath>
#include <limits>

namespace headcount::internal {

// Uses Newton's method on y = exp(x / 2^top) - 1. It starts below the root, so y increases until it has converged.
double Likelihood::Peak() const {
  size_t end = seen.size();
  while (end > 0 && seen[end - 1] == 0) --end;
  if (end == 0) return 0;
  if (unseen <= 0) return std::numeric_limits<double>::infinity();
  const int top = static_cast<int>(end) - 1;
  const double slope = std::ldexp(unseen, top);
  double total = 0;
  double weighted = 0;
  for (size_t j = 0; j < end; ++j) {
    total += seen[j];
    weighted = 2 * weighted + seen[j];
  }
  double y = std::expm1(total / weighted * std::log1p(weighted / slope));
  while (true) {
    double value = 0;
    double fall = 0;  // The negated derivative of `value` with respect to ln y.
    double power = y;
    double factor = 1;
    double factor_fall = 0;
    for (size_t j = end; j-- > 0;) {
      value += seen[j] * factor;
      fall += seen[j] * factor * factor_fall;
      const double shrink = 2 / (2 + power);
      factor *= shrink;
      factor_fall += (1 + factor_fall) * (1 - shrink);
      power *= 2 + power;
    }
    const double next = y * (1 + (value - slope * y) / (fall + slope * y));
    if (!(next > y)) return std::ldexp(std::log1p(y), top);
    y = next;
  }
}

}  // namespace headcount::internal
