// Computes how likely two dense sketches A and B are, given how many IDs are only in A, only in B, and in both.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace headcount::internal {

// How many IDs are only in A, only in B, and in both.
using PartSizes = std::array<double, 3>;
inline constexpr size_t kOnlyA = 0;
inline constexpr size_t kOnlyB = 1;
inline constexpr size_t kBoth = 2;

// The joint likelihood of Otmar Ertl, "New cardinality estimation algorithms for HyperLogLog sketches" (2017), in which
// each part has a Poisson number of IDs.
class JointLikelihood {
 public:
  // Sizes are kept at or above this minimum, so that the log-likelihood stays finite.
  static constexpr double kMinSize = 1e-4;

  // Takes the registers of two sketches that have the same precision.
  JointLikelihood(std::span<const uint8_t> a, std::span<const uint8_t> b);

  // Adjusts `sizes` to maximize the likelihood, leaving sizes[*fixed] unchanged. Returns the maximum log-likelihood.
  double Maximize(PartSizes& sizes, std::optional<size_t> fixed = std::nullopt) const;

 private:
  // Counts the registers that hold one rank, split by whether they are lower than, higher than or equal to the same
  // register of the other sketch.
  struct Rank {
    double rate = 0;  // The chance that an ID gives a certain register this rank.
    double a_lower = 0;
    double a_higher = 0;
    double b_lower = 0;
    double b_higher = 0;
    double equal = 0;
  };

  // The log-likelihood, and its first two derivatives along a direction.
  struct Slope {
    double value = 0;
    double first = 0;
    double second = 0;
  };

  [[nodiscard]] Slope At(const PartSizes& sizes, const PartSizes& direction) const;
  double Climb(PartSizes& sizes, const PartSizes& direction) const;

  std::vector<Rank> ranks_;
  PartSizes visible_{};  // The chance that one more ID in a part would change a register.
};

}  // namespace headcount::internal
