// The sealed state of an engine without a store: one merge tree per stream.
#pragma once

#include <headcount/engine.h>

#include <map>
#include <mutex>
#include <shared_mutex>
#include <string_view>
#include <vector>

#include "core/merge_tree.h"
#include "ingest/engine/engine_context.h"
#include "ingest/engine/sealed_state.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// Snapshots hold the lock in shared mode, and changes take it exclusively.
class Forest final : public SealedState {
 public:
  Forest(EngineContext& context, int threads) : context_(context), arena_(threads), charge_(&context.budget) {}

  void Fold(const Cells& cells) override;
  void DropExpired() override;
  void Sync() override {}
  [[nodiscard]] std::unique_ptr<Snapshot> Open(const StreamFilter& filter) const override;
  void AddStatsTo(EngineStats& stats) const override;

 private:
  class View;

  struct Named {
    std::string_view name;
    const MergeTree* tree;
  };

  [[nodiscard]] std::shared_lock<std::shared_mutex> LockToRead() const;
  [[nodiscard]] std::unique_lock<std::shared_mutex> LockToChange();
  MergeTree& TreeOf(StreamId stream);

  const EngineContext& context_;
  ThreadArena arena_;

  // glibc's shared mutex lets overlapping queries keep a change waiting for ever. A change therefore holds the
  // turnstile while it waits, and new queries queue behind it.
  mutable std::mutex turnstile_;
  mutable std::shared_mutex mutex_;
  std::map<std::string_view, MergeTree> by_name_;  // The names belong to the context.
  std::vector<MergeTree*> by_number_;
  std::vector<Named> by_age_;  // No tree is ever removed.
  size_t bytes_ = 0;
  Charge<MemoryBudget::kSealed> charge_;

  std::atomic<int64_t> dropped_before_{INT64_MIN};
};

}  // namespace headcount::internal
