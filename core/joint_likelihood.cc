#include "core/joint_likelihood.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "simd/kernels.h"

namespace headcount::internal {
namespace {

// The sketches determine the sizes of A, of B and of their union far better than the sizes of the three parts, so the
// likelihood has narrow ridges. The ridges run along these directions, which leave one or two of those totals
// unchanged.
constexpr std::array<PartSizes, 8> kDirections = {
    {{1, 1, -1}, {1, 0, -1}, {0, 1, -1}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, -1, 0}}};

// The search stops when a round gains less log-likelihood than this, which is a move of about 0.01 standard errors.
constexpr double kNegligibleGain = 1e-4;
constexpr int kMaxRounds = 200;

}  // namespace

JointLikelihood::JointLikelihood(std::span<const uint8_t> a, std::span<const uint8_t> b) {
  assert(a.size() == b.size());
  std::array<simd::Histogram, simd::kMaxRank + 1> pairs{};
  for (size_t i = 0; i < a.size(); ++i) ++pairs[a[i]][b[i]];
  for (size_t k = 0; k < pairs.size(); ++k) {
    const bool saturated = k == simd::kMaxRank;
    Rank rank{.rate = std::ldexp(1 / static_cast<double>(a.size()), -static_cast<int>(saturated ? k - 1 : k))};
    rank.equal = pairs[k][k];
    for (size_t other = 0; other < pairs.size(); ++other) {
      if (other == k) continue;
      (k < other ? rank.a_lower : rank.a_higher) += pairs[k][other];
      (k < other ? rank.b_lower : rank.b_higher) += pairs[other][k];
    }
    if (!saturated) {
      visible_[kOnlyA] += rank.rate * (rank.a_lower + rank.equal + rank.a_higher);
      visible_[kOnlyB] += rank.rate * (rank.b_lower + rank.equal + rank.b_higher);
      visible_[kBoth] += rank.rate * (rank.a_lower + rank.equal + rank.b_lower);
    }
    if (k > 0 && rank.a_lower + rank.a_higher + rank.b_lower + rank.b_higher + rank.equal > 0) ranks_.push_back(rank);
  }
}

JointLikelihood::Slope JointLikelihood::At(const PartSizes& sizes, const PartSizes& direction) const {
  Slope sum;
  for (size_t part = 0; part < sizes.size(); ++part) {
    sum.value -= visible_[part] * sizes[part];
    sum.first -= visible_[part] * direction[part];
  }
  // These add and multiply probabilities together with their derivatives, by the sum rule and the product rule.
  const auto plus = [](Slope p, Slope q) { return Slope{p.value + q.value, p.first + q.first, p.second + q.second}; };
  const auto times = [](Slope p, Slope q) {
    return Slope{p.value * q.value, p.first * q.value + p.value * q.first,
                 p.second * q.value + 2 * p.first * q.first + p.value * q.second};
  };
  const auto observe = [&](double registers, Slope chance) {
    if (registers == 0) return;
    const double first = chance.first / chance.value;
    sum = plus(sum, {registers * std::log(chance.value), registers * first,
                     registers * (chance.second / chance.value - first * first)});
  };
  for (const Rank& rank : ranks_) {
    // Returns the probability that some ID of the part gives a register this rank.
    const auto hit = [&](size_t part) {
      const double chance = -std::expm1(-rank.rate * sizes[part]);
      const double speed = rank.rate * direction[part];
      return Slope{chance, speed * (1 - chance), -speed * speed * (1 - chance)};
    };
    const Slope a = hit(kOnlyA);
    const Slope b = hit(kOnlyB);
    const Slope both = hit(kBoth);
    const auto both_or = [&](Slope other) {
      return plus(both, times({1 - both.value, -both.first, -both.second}, other));
    };
    observe(rank.a_lower, both_or(a));
    observe(rank.b_lower, both_or(b));
    observe(rank.a_higher, a);
    observe(rank.b_higher, b);
    observe(rank.equal, both_or(times(a, b)));
  }
  return sum;
}

// Takes one step of Newton's method along `direction`, halving the step until the likelihood improves. Returns the new
// log-likelihood.
double JointLikelihood::Climb(PartSizes& sizes, const PartSizes& direction) const {
  const Slope here = At(sizes, direction);
  const double total = sizes[kOnlyA] + sizes[kOnlyB] + sizes[kBoth];
  double step =
      here.second < 0 ? std::clamp(-here.first / here.second, -total, total) : std::copysign(total, here.first);
  for (size_t part = 0; part < sizes.size(); ++part) {
    const double room = sizes[part] - kMinSize;
    if (-step * direction[part] > room) step = std::copysign(room, step);
  }
  for (; step * here.first > kNegligibleGain / 100; step /= 2) {
    PartSizes there = sizes;
    for (size_t part = 0; part < sizes.size(); ++part) {
      there[part] = std::max(kMinSize, sizes[part] + step * direction[part]);
    }
    if (const double value = At(there, direction).value; value > here.value) {
      sizes = there;
      return value;
    }
  }
  return here.value;
}

double JointLikelihood::Maximize(PartSizes& sizes, std::optional<size_t> fixed) const {
  for (double& size : sizes) size = std::max(size, kMinSize);
  double value = At(sizes, {}).value;
  for (int round = 0; round < kMaxRounds; ++round) {
    const double before = value;
    for (const PartSizes& direction : kDirections) {
      if (!fixed || direction[*fixed] == 0) value = Climb(sizes, direction);
    }
    if (value - before < kNegligibleGain) break;
  }
  return value;
}

}  // namespace headcount::internal
