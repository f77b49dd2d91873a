// Estimates with their 95% intervals, for algorithms that share a formula.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/estimator.h"

namespace headcount::internal {

// Returns `estimate` with the interval for a relative standard error of `error`, assuming a log-normal distribution.
inline Count WithRelativeError(double estimate, double error) {
  const double spread = std::exp(1.96 * error);
  return {RoundCount(estimate), RoundCount(estimate / spread), RoundCount(estimate * spread)};
}

// Returns `count`, with its interval widened to include the interval of `other`.
inline Count Covering(Count count, Count other) {
  return {count.value, std::min(count.low, other.low), std::max(count.high, other.high)};
}

// Returns the variance of Linear Counting after `throws` random hits on `cells` cells.
inline double LinearCountVariance(double cells, double throws) {
  const double load = throws / cells;
  return cells * (std::expm1(load) - load);
}

// Estimates by Linear Counting (Whang, Vander-Zanden and Taylor, 1990). Each ID sets `marks` cells on average, and
// `clear` cells are still unset. If no cell is clear, the result is only a lower bound.
inline Count LinearCount(double cells, double clear, double marks = 1) {
  if (clear == cells) return {};
  const double throws = cells * std::log(cells / std::max(clear, 1.0));
  // If `marks` is below 1, only some IDs set a cell. Their number is binomial, which adds to the variance.
  const double variance = LinearCountVariance(cells, throws) + throws * std::max(1 - marks, 0.0);
  Count count = WithRelativeError(throws / marks, std::sqrt(variance) / throws);
  // A small number of collisions is Poisson, not normal. The skew adds about half a collision to the high end.
  if (variance > 0.025)
    count.high = std::max(count.high, RoundCount((throws + 1.96 * std::sqrt(variance) + 0.5) / marks));
  if (clear == 0) count.high = UINT64_MAX;
  return count;
}

}  // namespace headcount::internal
