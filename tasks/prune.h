// Drops a store's old buckets, or unites them into coarse ones.
#pragma once

#include <headcount/query.h>

#include <optional>
#include <string>

#include "ingest/calendar/zone.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct PruneOptions {
  std::string store{};
  Time before{};  // Only buckets that end by this time are affected. It must not be in the future.
  // If this is set, old buckets are not dropped, but merged into one bucket for each such period in UTC.
  std::optional<Step> coarsen{};
  internal::Zone zone{};  // The zone of the times in warnings and in the summary.
  bool dry_run = false;   // Only work out the summary and the warnings, and change nothing.
  bool force = false;     // Also prune the buckets that are still to be published.
};

struct PruneSummary {
  uint64_t buckets_before = 0;
  uint64_t buckets_after = 0;
  Time horizon{};        // The store refuses events before this time.
  std::string coarse{};  // Describes the store's coarse buckets, if it has any.
};

// Prunes the store, erases what it has dropped, and gives the freed space back to the file system. In a store that has
// published, it prunes only up to the first bucket that is still to be sent, and then throws.
PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
