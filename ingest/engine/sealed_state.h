// Where an engine keeps its sealed runs: in memory (memory_state.h), or in a store (stored_state.h).
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <span>

#include "core/runs/run.h"
#include "ingest/snapshot.h"

namespace headcount::internal {

// Any thread may call it.
class SealedState {
 public:
  virtual ~SealedState() = default;

  // Adds runs of level 0. Queries see all of a call or none of it. It never waits for the disk. If it throws, repeating
  // the call completes it. The sealer calls it once an epoch, with no runs if there are none.
  virtual void Add(std::span<const SharedRun> runs) = 0;
  // Whether those runs should have nodes.
  [[nodiscard]] virtual bool wants_nodes() const = 0;
  // Returns once all that was added before the call is as durable as it can be.
  virtual void Sync() = 0;
  // Does the compaction that would be due if no more runs came.
  virtual void Settle() = 0;
  // See EngineAccess::NameStreamFields().
  virtual void NameStreamFields(std::span<const std::string> /*fields*/) {}

  // The snapshot holds no lock. It must not outlive this object.
  [[nodiscard]] virtual std::unique_ptr<Snapshot> Open() const = 0;
  virtual void AddStatsTo(EngineStats& stats) const = 0;
  // Why the last commit failed, or nothing.
  [[nodiscard]] virtual std::string store_error() const { return {}; }
  // The last error that compacting the store has met, or nothing.
  [[nodiscard]] virtual std::string compaction_error() const { return {}; }
};

}  // namespace headcount::internal
