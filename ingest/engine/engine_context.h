#pragma once

#include <headcount/engine.h>

#include <atomic>

#include "ingest/engine/memory_budget.h"
#include "ingest/engine/timeline.h"
#include "ingest/stream_names.h"

namespace headcount::internal {

// The parts of an engine that its writers need. Writers share ownership of them, since a writer may outlive the engine.
struct EngineContext {
  // `options` must already be validated, with bucket, precision, seed and hash all set.
  EngineContext(const EngineOptions& options, Clock clock)
      : scheme{*options.precision, *options.seed, *options.hash},
        timeline(options, clock),
        budget(options.max_memory, options.when_full) {}

  const Scheme scheme;
  Timeline timeline;
  MemoryBudget budget;
  std::atomic<bool> commits_in_parts{false};  // See EngineAccess::CommitInParts().
  // Aligned so that its lock does not share a cache line with the members that every Add reads.
  alignas(64) StreamNames names;
};

}  // namespace headcount::internal
