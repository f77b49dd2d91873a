// The dense estimator is the improved raw estimator of Otmar Ertl, "New cardinality estimation algorithms for
// HyperLogLog sketches" (2017), with q = 38 rank bits. docs/internals/estimators.md has the formulas.
#include "core/estimator.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

namespace headcount::internal {
namespace {

constexpr size_t kRankBits = simd::kMaxRank - 1;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Corrects for registers that are still 0: x + sum over k >= 1 of 2^(k-1) x^(2^k).
double Sigma(double x) {
  if (x == 1) return kInfinity;
  double sum = x;
  for (double weight = 1, previous = -1; sum != previous; weight *= 2) {
    previous = sum;
    x *= x;
    sum += weight * x;
  }
  return sum;
}

// Corrects for saturated registers: (1 - x - sum over k >= 1 of 2^-k (1 - x^(2^-k))^2) / 3.
double Tau(double x) {
  if (x == 0 || x == 1) return 0;
  double sum = 1 - x;
  for (double weight = 0.5, previous = -1; sum != previous; weight /= 2) {
    previous = sum;
    x = std::sqrt(x);
    sum -= weight * (1 - x) * (1 - x);
  }
  return sum / 3;
}

double RegistersIn(const simd::Histogram& histogram) {
  return std::accumulate(histogram.begin(), histogram.end(), 0.0);
}

}  // namespace

uint64_t RoundCount(double value) {
  return value < 0x1p64 ? static_cast<uint64_t>(std::round(std::max(value, 0.0))) : UINT64_MAX;
}

// Two IDs share a token with probability 2^-26 / 3, so the number of pairs that do is Poisson.
double TokenCollisions(double pairs) { return pairs / (3 * 0x1p26); }

size_t MaxTokenCollisions(double pairs) {
  const double mean = TokenCollisions(pairs);
  if (mean < 0.025) return 0;  // The chance of no collision is then over 97.5%.
  size_t collisions = 0;
  for (double term = std::exp(-mean), below = term; below < 0.975; below += term) {
    term *= mean / static_cast<double>(++collisions);
  }
  return collisions;
}

// Collisions can only lower the number of tokens, so that number is a certain lower bound.
Count EstimateSparse(size_t tokens) {
  const auto seen = static_cast<double>(tokens);
  const double pairs = seen * (seen - 1) / 2;
  return {
      .value = RoundCount(seen + TokenCollisions(pairs)), .low = tokens, .high = tokens + MaxTokenCollisions(pairs)};
}

double ImprovedRawEstimate(const simd::Histogram& histogram) {
  const double m = RegistersIn(histogram);
  double sum = m * Tau(1 - histogram[kRankBits + 1] / m);
  for (size_t k = kRankBits; k >= 1; --k) sum = (sum + histogram[k]) / 2;
  sum += m * Sigma(histogram[0] / m);
  return sum == 0 ? kInfinity : m * m / (2 * std::numbers::ln2 * sum);
}

// The variance is the Cramer-Rao bound for a Poisson-distributed number of IDs, minus the variance of that number
// itself, because the true count is fixed.
double RelativeError(double count, double registers) {
  const double load = count / registers;
  double information = 0;
  // `below` is the probability that a register is below k. `below_slope` is its derivative with respect to `load`.
  double below = 0;
  double below_slope = 0;
  double rate = 1;
  for (size_t k = 0; k <= kRankBits + 1; ++k, rate /= 2) {
    const double at_most = k <= kRankBits ? std::exp(-load * rate) : 1;
    const double slope = k <= kRankBits ? -rate * at_most : 0;
    if (at_most > below) information += (slope - below_slope) * (slope - below_slope) / (at_most - below);
    below = at_most;
    below_slope = slope;
  }
  return information > 0 ? std::sqrt(std::max(0.0, registers / information - count)) / count : kInfinity;
}

Count EstimateDense(const simd::Histogram& histogram) {
  const double m = RegistersIn(histogram);
  const double estimate = ImprovedRawEstimate(histogram);
  if (estimate == 0) return {};
  // With every register saturated, all that is known is a lower bound.
  if (estimate == kInfinity)
    return {.value = UINT64_MAX, .low = RoundCount(std::ldexp(m, kRankBits)), .high = UINT64_MAX};
  const double spread = std::exp(1.96 * RelativeError(estimate, m));
  // The estimator has a relative bias of up to +1.08 / m, so the low end is lowered by that much. Otherwise the
  // interval would miss the true count too often at the lowest precisions.
  return {.value = RoundCount(estimate),
          .low = RoundCount(estimate / spread / (1 + 1.08 / m)),
          .high = RoundCount(estimate * spread)};
}

}  // namespace headcount::internal
