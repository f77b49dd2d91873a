// Estimates with their 95% intervals, for algorithms that share a formula.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/estimator.h"

namespace headcount::internal {

// For an estimate whose logarithm is about normal.
inline Count WithRelativeError(double estimate, double error) {
  const double spread = std::exp(1.96 * error);
  return {RoundCount(estimate), RoundCount(estimate / spread), RoundCount(estimate * spread)};
}

// `count`, with an interval that also holds that of `other`.
inline Count Covering(Count count, Count other) {
  return {count.value, std::min(count.low, other.low), std::max(count.high, other.high)};
}

// The variance of Linear Counting over `cells`, after `throws` into them.
inline double LinearCountVariance(double cells, double throws) {
  const double load = throws / cells;
  return cells * (std::expm1(load) - load);
}

// Linear Counting (Whang, Vander-Zanden and Taylor, 1990), where each ID sets `marks` of the cells on average and
// `clear` cells are left. With none left there is only a lower bound.
inline Count LinearCount(double cells, double clear, double marks = 1) {
  if (clear == cells) return {};
  const double throws = cells * std::log(cells / std::max(clear, 1.0));
  // Where an ID may miss all cells, the number that do not is binomial.
  const double variance = LinearCountVariance(cells, throws) + throws * std::max(1 - marks, 0.0);
  Count count = WithRelativeError(throws / marks, std::sqrt(variance) / throws);
  // A few collisions are too few to be normal: the skew of their Poisson number adds about half of one.
  if (variance > 0.025)
    count.high = std::max(count.high, RoundCount((throws + 1.96 * std::sqrt(variance) + 0.5) / marks));
  if (clear == 0) count.high = UINT64_MAX;
  return count;
}

}  // namespace headcount::internal
