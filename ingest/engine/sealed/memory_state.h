// The sealed state of an engine without a store: runs in memory, which a thread of its own compacts.
#pragma once

#include "ingest/engine/sealed/background_thread.h"
#include "ingest/engine/sealed/memory_runs.h"
#include "ingest/engine/sealed/sealed_state.h"
#include "ingest/engine/writing/engine_context.h"

namespace headcount::internal {

class MemoryState final : public SealedState {
 public:
  // An engine for one report is queried only once, at the end. It treats its limit on memory as a goal: if compaction
  // cannot keep to the limit, the limit is raised.
  enum class Purpose : uint8_t {
    kQueries,
    kOneReport,       // The report reads each bucket once, so nodes and levels would not pay.
    kOverlappingRows  // One report, whose rows read each bucket many times.
  };

  MemoryState(EngineContext& context, Purpose purpose);

  void Add(std::span<const SharedRun> runs) override;
  [[nodiscard]] bool wants_nodes() const override { return purpose_ != Purpose::kOneReport; }
  void Sync() override {}
  void Settle() override;
  [[nodiscard]] std::unique_ptr<Snapshot> Open() const override {
    return runs_.Open(context_.timeline.grid(), context_.scheme);
  }
  void AddStatsTo(EngineStats& stats, bool of_content) const override;

 private:
  [[nodiscard]] bool WantsSqueezing() const;
  void Compact();

  EngineContext& context_;
  const Purpose purpose_;
  std::mutex moving_horizon_;
  MemoryRuns runs_;
  BackgroundThread compactor_;  // It is last, so that it stops before the rest is destroyed.
};

}  // namespace headcount::internal
