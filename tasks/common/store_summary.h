// Defines the parts of a summary that are shared by the tasks that change a store.
#pragma once

#include <string>

#include "ingest/calendar/zone.h"

namespace headcount::internal {
struct StoreState;
}  // namespace headcount::internal

namespace headcount::tasks {

// Counts the buckets that a merge, an import or a collector brought to a store, and those that the store refused.
struct BucketTally {
  uint64_t read = 0;
  uint64_t too_old = 0;  // Refused because they are before `horizon`.
  uint64_t too_new = 0;  // Refused because they are more than a day in the future.
  Time horizon{};        // The time that the store was pruned to.
};

// Describes the coarse buckets that a store still has, as in "1d before 2024-03-01T00:00:00Z". Returns "" for none.
std::string CoarseText(const internal::StoreState& state, const internal::Zone& zone = {});

// The warning for buckets with frequency that have gone into a store without it.
std::string DroppedFrequencyWarning(const std::string& store);

}  // namespace headcount::tasks
