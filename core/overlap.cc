// Estimates the overlap of two sets from their sketches. docs/internals/estimators.md describes the method.
#include "core/overlap.h"

#include <headcount/sketch.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

#include "core/estimator.h"
#include "core/joint_likelihood.h"

namespace headcount {
namespace internal {
namespace {

using Parts = std::array<Count, 3>;

// The interval holds the sizes whose deviance (twice the drop in log-likelihood) is within this limit. The asymptotic
// 95% quantile is 3.84, but a part that affects few registers needs a slightly higher limit.
constexpr double kDevianceLimit = 4.4;
// The limit for a part that affects no register. Its deviance is -2 ln(the probability of affecting none), and -2
// ln(2.5%) is 7.4.
constexpr double kUnseenDevianceLimit = 7.4;

// Compares two sparse sketches token by token. The only uncertainty is whether two different IDs share a token.
Parts SparseParts(const SketchBody& a, const SketchBody& b, Count& either) {
  std::vector<uint32_t> shared;
  std::ranges::set_intersection(a.tokens().Sorted(), b.tokens().Sorted(), std::back_inserter(shared));
  const size_t only_a = a.tokens().size() - shared.size();
  const size_t only_b = b.tokens().size() - shared.size();
  either = EstimateSparse(only_a + only_b + shared.size());
  const auto pairs = [](size_t x, size_t y) { return static_cast<double>(x) * static_cast<double>(y); };
  const auto only = [&](size_t tokens, size_t others) {
    const double rivals = pairs(tokens, tokens) / 2 + pairs(tokens, others);
    return Count{RoundCount(static_cast<double>(tokens) + TokenCollisions(rivals)), tokens,
                 tokens + MaxTokenCollisions(rivals)};
  };
  const double by_chance = pairs(only_a, only_b);
  const double among_shared = pairs(shared.size(), shared.size()) / 2;
  const Count both{
      RoundCount(static_cast<double>(shared.size()) + TokenCollisions(among_shared) - TokenCollisions(by_chance)),
      shared.size() - std::min(shared.size(), MaxTokenCollisions(by_chance)),
      shared.size() + MaxTokenCollisions(among_shared)};
  return {only(only_a, b.tokens().size()), only(only_b, a.tokens().size()), both};
}

// Finds the confidence interval for the size of one part, from its profile likelihood.
class Profile {
 public:
  Profile(const JointLikelihood& likelihood, PartSizes best, double highest, size_t part)
      : likelihood_(likelihood), best_(best), highest_(highest), part_(part) {
    limit_ += (kUnseenDevianceLimit - kDevianceLimit) * Unseen();
  }

  [[nodiscard]] double Low() const {
    const double max_shift = best_[part_] - JointLikelihood::kMinSize;
    return max_shift < 0.5 || Deviance(-max_shift) <= limit_ ? 0 : best_[part_] - Reach(-1, max_shift);
  }

  [[nodiscard]] double High(double ceiling) const {
    const double max_shift = ceiling - best_[part_];
    return max_shift < 0.5 || Deviance(max_shift) <= limit_ ? ceiling : best_[part_] + Reach(1, max_shift);
  }

 private:
  // Returns the weight of kUnseenDevianceLimit: 1 if the part affects no register, and nearer 0 as it affects more.
  [[nodiscard]] double Unseen() const {
    const double size = best_[part_];
    if (size < 0.5) return 1;
    // Tell a part that is seen in a few registers from noise around zero. For the former, a far smaller size is very
    // unlikely. For noise, the deviance is about the same in both directions.
    const double rising = Deviance(size);
    return Deviance(-0.9 * size) > 2 * rising ? 1 / (1 + rising) : 0;
  }

  // Returns the deviance of the part being `shift` larger than its estimate: the higher, the less plausible. The
  // likelihood treats the number of IDs as Poisson-distributed, but the true number is fixed. Variances add, so the
  // Poisson variance is subtracted.
  [[nodiscard]] double Deviance(double shift) const {
    PartSizes sizes = best_;
    for (size_t other = 0; other < sizes.size(); ++other) {
      if (other == part_) continue;
      // Start on the ridge where A and B keep their sizes.
      sizes[other] = std::max(sizes[other] + (other == kBoth || part_ == kBoth ? -shift : shift), sizes[other] / 16);
    }
    sizes[part_] += shift;
    const double deviance = 2 * (highest_ - likelihood_.Maximize(sizes, part_));
    const double of_count = 2 * (shift - best_[part_] * std::log1p(shift / best_[part_]));
    return deviance <= 0 ? 0 : deviance < of_count ? deviance / (1 - deviance / of_count) : HUGE_VAL;
  }

  // Returns the distance from the estimate, at most `far`, at which the deviance reaches the limit. The search uses the
  // fact that the deviance grows roughly as the square of the distance.
  [[nodiscard]] double Reach(double sign, double far) const {
    double near = 0;
    double distance = far / 16;
    while (far - near > std::max(0.25, far / 100)) {
      const double deviance = Deviance(sign * distance);
      (deviance <= limit_ ? near : far) = distance;
      const double guess = distance * std::sqrt(limit_ / deviance);
      if (std::abs(guess - distance) < distance / 100) return guess;
      const double margin = (far - near) / 16;
      distance = std::clamp(guess, near + margin, far - margin);
    }
    return (near + far) / 2;
  }

  const JointLikelihood& likelihood_;
  PartSizes best_;
  double highest_;
  size_t part_;
  double limit_ = kDevianceLimit;
};

// Estimates the first `wanted` parts.
Parts DenseParts(const SketchBody& a, const SketchBody& b, int precision, Count& either, size_t wanted = 3) {
  SketchBody united = a.ToDense(precision);
  const JointLikelihood likelihood(united.registers(), b.ToDense(precision).registers());
  united.Merge(b);
  either = united.Estimate();
  const Count of_a = a.Estimate();
  const Count of_b = b.Estimate();
  if (either.high == UINT64_MAX)
    return {Count{0, 0, of_a.high}, {0, 0, of_b.high}, {0, 0, std::min(of_a.high, of_b.high)}};

  const auto real = [](uint64_t count) { return static_cast<double>(count); };
  const double total = real(either.value);
  PartSizes best = {total - real(of_b.value), total - real(of_a.value), real(of_a.value) + real(of_b.value) - total};
  for (double& size : best) size = std::max(size, 1.0);
  const double highest = likelihood.Maximize(best);

  const double scale = total / (best[kOnlyA] + best[kOnlyB] + best[kBoth]);
  // A part cannot be larger than its set. The cap has a margin above the set's interval, so that capping does not add
  // to the 5% chance of missing the true size.
  const auto ceiling = [&](const Count& set) { return real(set.high) + real(set.high - set.value) / 2; };
  const PartSizes ceilings = {ceiling(of_a), ceiling(of_b), std::min(ceiling(of_a), ceiling(of_b))};
  Parts parts;
  for (size_t part = 0; part < wanted; ++part) {
    const Profile profile(likelihood, best, highest, part);
    parts[part] = {RoundCount(std::min(best[part] * scale, ceilings[part])), RoundCount(std::floor(profile.Low())),
                   RoundCount(std::min(std::ceil(profile.High(ceilings[part])), ceilings[part]))};
  }
  return parts;
}

}  // namespace

Count EstimateOnlyIn(const SketchBody& a, const SketchBody& b) {
  Count either;
  return DenseParts(a, b, a.precision(), either, kOnlyA + 1)[kOnlyA];
}

}  // namespace internal

Overlap::Overlap(const Sketch& a, const Sketch& b) {
  internal::CheckMergeable(internal::SketchAccess::SchemeOf(a), internal::SketchAccess::SchemeOf(b));
  const internal::SketchBody* const body_a = internal::SketchAccess::BodyOf(a);
  const internal::SketchBody* const body_b = internal::SketchAccess::BodyOf(b);
  if (body_a == nullptr || body_b == nullptr) {
    only_a = a.Estimate();
    only_b = b.Estimate();
    either = body_a != nullptr ? only_a : only_b;
    return;
  }
  internal::Parts parts = body_a->dense() || body_b->dense()
                              ? internal::DenseParts(*body_a, *body_b, std::min(a.precision(), b.precision()), either)
                              : internal::SparseParts(*body_a, *body_b, either);
  // The largest part absorbs the rounding error, so that the three parts add up to the union.
  Count& largest = *std::ranges::max_element(parts, {}, &Count::value);
  const uint64_t others = parts[0].value + parts[1].value + parts[2].value - largest.value;
  largest.value = either.value - std::min(either.value, others);
  for (Count& part : parts) part = {part.value, std::min(part.low, part.value), std::max(part.high, part.value)};
  only_a = parts[internal::kOnlyA];
  only_b = parts[internal::kOnlyB];
  both = parts[internal::kBoth];
}

}  // namespace headcount
