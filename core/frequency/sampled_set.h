// Estimates parts of a set of IDs from its sample. docs/internals/estimators.md derives the intervals.
#pragma once

#include <headcount/sketch.h>

#include <array>
#include <vector>

#include "core/frequency/event_sample.h"

namespace headcount::internal {

// Element i counts the IDs that have over i events.
using ReachByFrequency = std::array<Count, kEventsPerId>;

// `ids` is the estimate of the sketch that saw the same events. The result is exact if the sample has every ID.
ReachByFrequency ReachOf(const EventSample& sample, Count ids);

// A set of IDs: its size, and those of its members whose hashes are at most a limit.
class SampledSet {
 public:
  SampledSet() = default;
  // The arguments are those of ReachOf().
  SampledSet(const EventSample& sample, Count ids);

  // Neither result's count is above that of this set.
  [[nodiscard]] SampledSet Intersection(const SampledSet& other) const;
  [[nodiscard]] SampledSet Difference(const SampledSet& other) const;
  // Adds the members of `other`, but leaves the count alone. The result is only good as the argument of Difference().
  void AddMembersOf(const SampledSet& other);

  [[nodiscard]] Count count() const { return count_; }

 private:
  [[nodiscard]] std::span<const uint64_t> UpTo(uint64_t limit) const;

  Count count_;
  uint64_t limit_ = EventSample::kNoLimit;
  std::vector<uint64_t> ids_;  // In rising order.
};

}  // namespace headcount::internal
