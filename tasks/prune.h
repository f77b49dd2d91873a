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
  Time before{};  // Only buckets that end by this time are affected.
  // If this is set, old buckets are not dropped, but merged into one bucket for each such period in UTC.
  std::optional<Step> coarsen{};
  internal::Zone zone{};  // The zone of the times in warnings and in the summary.
  bool dry_run = false;   // Only work out the summary and the warnings, and change nothing.
};

struct PruneSummary {
  uint64_t buckets_before = 0;
  uint64_t buckets_after = 0;
  Time horizon{};        // The store refuses events before this time.
  std::string coarse{};  // Describes the store's coarse buckets, if it has any.
};

// Prunes the store, and gives the freed space back to the file system.
PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
