// Gives the rest of the project access to engine features that are not in the public API.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <optional>
#include <string>

#include "ingest/engine/limits/timeline.h"
#include "ingest/snapshot.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

struct EngineAccess {
  static EngineState& StateOf(Engine& engine) { return *engine.state_; }

  // Creates an engine that reads the current time from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // Creates an engine. Its caller must repeat any Add that is refused for memory, and must report a failure of Flush()
  // itself.
  static std::unique_ptr<Engine> ReportingOwnLosses(const EngineOptions& options);

  // Creates an engine without a store that will be queried only once, after a Flush. It must accept any time. Add waits
  // while memory is full. If the sketches cannot be kept within `max_memory`, the limit is raised. It builds a merge
  // tree only for `overlapping_rows`, which read each bucket many times.
  static Engine ForOneReport(const EngineOptions& options, bool overlapping_rows);
  static uint64_t MemoryLimit(const Engine& engine);

  // Does the compaction that would be due if no more events came, and waits for it. Returns the last error that
  // compacting the store has met, or an empty string.
  static std::string CompactNow(Engine& engine);

  // Says which fields the streams are named after. The next commit records them, unless the store has such a list.
  static void NameStreamFields(Engine& engine, std::span<const std::string> fields);

  // Opens a snapshot, which must not outlive the engine.
  static std::unique_ptr<Snapshot> Open(const Engine& engine);
  // Works like Engine::Stats(), but spares the cost of counting the buckets and the gaps.
  static EngineStats QuickStats(const Engine& engine);
};

}  // namespace headcount::internal
