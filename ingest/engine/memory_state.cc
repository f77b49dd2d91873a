#include "ingest/engine/memory_state.h"

namespace headcount::internal {

MemoryState::MemoryState(EngineContext& context, bool one_report)
    : context_(context), one_report_(one_report), runs_(context.scheme.precision, !one_report, context.budget) {
  compactor_.Start(std::chrono::seconds(1), [this] { Compact(); });
}

void MemoryState::Add(std::span<const SharedRun> runs) {
  // The caller does merges of up to this size at once, so that runs cannot pile up however often it calls.
  constexpr uint64_t kQuickMergeBytes = uint64_t{1} << 20;
  const bool expired = runs_.SetHorizon(context_.timeline.horizon());
  if (runs_.Add(runs, kQuickMergeBytes) || expired || (!runs.empty() && context_.budget.nearly_full()))
    compactor_.Wake();
}

void MemoryState::Settle() {
  runs_.MakeNoBlockRecent();
  while (runs_.Compact(false)) {
  }
}

void MemoryState::Compact() {
  MemoryBudget& budget = context_.budget;
  while (!compactor_.stopping() && runs_.Compact(budget.nearly_full())) {
  }
  if (one_report_) budget.RaiseLimitIfReached();
}

void MemoryState::AddStatsTo(EngineStats& stats) const {
  stats.buckets = runs_.CountBuckets();
  stats.sealed_bytes = runs_.bytes();
}

}  // namespace headcount::internal
