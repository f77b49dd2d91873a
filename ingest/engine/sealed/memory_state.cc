#include "ingest/engine/sealed/memory_state.h"

namespace headcount::internal {

MemoryState::MemoryState(EngineContext& context, Purpose purpose)
    : context_(context), purpose_(purpose), runs_(context.scheme.precision, wants_nodes(), context.budget) {
  compactor_.Start(std::chrono::seconds(1), [this] { Compact(); });
}

// The readers of one report wait for room, so their buffers are no reason to hurry.
bool MemoryState::WantsSqueezing() const {
  return purpose_ == Purpose::kQueries ? context_.budget.half_full() : context_.budget.half_sealed();
}

void MemoryState::Add(std::span<const SharedRun> runs) {
  // The caller does merges of up to this size at once, so that runs cannot pile up however often it calls.
  constexpr uint64_t kQuickMergeBytes = uint64_t{1} << 20;
  bool expired = false;
  {
    // Without the lock, one caller could pass an older horizon after another has passed a newer one.
    const std::lock_guard lock(moving_horizon_);
    expired = runs_.SetHorizon(context_.timeline.horizon());
  }
  if (runs_.Add(runs, kQuickMergeBytes) || expired || (!runs.empty() && WantsSqueezing())) compactor_.Wake();
}

void MemoryState::Settle() {
  runs_.MakeNoBlockRecent();
  while (runs_.Compact(false)) {
  }
}

void MemoryState::Compact() {
  try {
    while (!compactor_.stopping() && runs_.Compact(WantsSqueezing())) {
    }
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch)
    // The runs are unchanged, and writers may be waiting.
  }
  if (purpose_ != Purpose::kQueries) context_.budget.RaiseLimitIfReached();
}

void MemoryState::AddStatsTo(EngineStats& stats, bool of_content) const {
  if (of_content) stats.buckets = runs_.CountBuckets();
  stats.sealed_bytes = runs_.bytes();
}

}  // namespace headcount::internal
