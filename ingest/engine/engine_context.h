#pragma once

#include <headcount/engine.h>

#include <atomic>

#include "ingest/engine/memory_budget.h"
#include "ingest/engine/timeline.h"
#include "ingest/stream_names.h"

namespace headcount::internal {

// The parts of an engine that its writers need. They hold it alive, since they may outlive the engine.
struct EngineContext {
  // The options are checked, and have all their settings.
  EngineContext(const EngineOptions& options, Clock clock)
      : scheme{*options.precision, *options.seed, *options.hash},
        timeline(options, clock),
        budget(options.max_memory, options.when_full) {}

  const Scheme scheme;
  Timeline timeline;
  MemoryBudget budget;
  std::atomic<bool> commits_in_parts{false};  // See EngineAccess::CommitInParts().
  alignas(64) StreamNames names;              // Its lock must not share a cache line with what every Add reads.
};

}  // namespace headcount::internal
