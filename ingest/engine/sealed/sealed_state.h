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
  // Lets go of the store, once all is synced and no more runs will come. Snapshots can still be opened.
  virtual void Release() {}
  // Describes what has been added and is not durable yet, as in "2 buckets with about 5 distinct IDs".
  [[nodiscard]] virtual std::string DescribeUnsynced() const { return {}; }
  [[nodiscard]] virtual std::vector<std::string> StoredDimensions() const { return {}; }
  // See EngineAccess::NameStreamFields().
  virtual void NameStreamFields(std::span<const std::string> /*fields*/) {}

  // The snapshot holds no lock. It must not outlive this object.
  [[nodiscard]] virtual std::unique_ptr<Snapshot> Open() const = 0;
  // Only with `of_content` does it count the buckets and the gaps, which means reading runs.
  virtual void AddStatsTo(EngineStats& stats, bool of_content) const = 0;
  // The last error that compacting the store has met, or nothing.
  [[nodiscard]] virtual std::string compaction_error() const { return {}; }
};

}  // namespace headcount::internal
