// The sealed state of an engine without a store: runs in memory, which a thread of its own compacts.
#pragma once

#include "ingest/engine/background_thread.h"
#include "ingest/engine/engine_context.h"
#include "ingest/engine/memory_runs.h"
#include "ingest/engine/sealed_state.h"

namespace headcount::internal {

class MemoryState final : public SealedState {
 public:
  // With `one_report`, the engine will be queried only once, at the end, so it builds no nodes or levels. It also
  // treats its limit on memory as a goal: if compaction cannot keep to the limit, the limit is raised.
  MemoryState(EngineContext& context, bool one_report);

  void Add(std::span<const SharedRun> runs) override;
  [[nodiscard]] bool wants_nodes() const override { return !one_report_; }
  void Sync() override {}
  void Settle() override;
  [[nodiscard]] std::unique_ptr<Snapshot> Open() const override {
    return runs_.Open(context_.timeline.grid(), context_.scheme);
  }
  void AddStatsTo(EngineStats& stats) const override;

 private:
  void Compact();

  EngineContext& context_;
  const bool one_report_;
  MemoryRuns runs_;
  BackgroundThread compactor_;  // It is last, so that it stops before the rest is destroyed.
};

}  // namespace headcount::internal
