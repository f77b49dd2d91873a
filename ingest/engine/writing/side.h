// All that one of a writer's two sides holds. epoch_gate.h says who may touch which side, and when.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "ingest/engine/names/epoch_names.h"
#include "ingest/engine/writing/router.h"

namespace headcount::internal {

class alignas(64) Side {
 public:
  // Events that came with the values of their dimensions. Their streams' numbers last for one epoch.
  struct Joined {
    explicit Joined(EngineContext& context) : names(context.budget), router(context) {}
    EpochNames names;
    Router router;
  };
  static constexpr size_t kMaxJoinedNames = size_t{1} << 20;

  explicit Side(EngineContext& context) : context_(context), numbered_(context) {}

  // The events that came with a StreamId.
  Router& numbered() { return numbered_; }
  [[nodiscard]] const std::vector<std::unique_ptr<Joined>>& joined() const { return joined_; }
  // Returns one that has room for the names of kHashBatch more events.
  Joined& JoinedWithRoom() {
    if (joined_.empty() || joined_.back()->names.size() > kMaxJoinedNames - kHashBatch) [[unlikely]] {
      joined_.push_back(std::make_unique<Joined>(context_));
    }
    return *joined_.back();
  }

  // Forgets the epoch's events, once they are sealed. It frees the cells that the writer no longer uses, or with
  // `free_all` all that it can. `current_bucket` is the latest one that the writer has written, on either side.
  void Restart(Instant now, bool free_all, bool has_twins, int64_t& current_bucket);
  // Any thread may call this. Relaxed: it orders nothing.
  [[nodiscard]] size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }

 private:
  EngineContext& context_;
  Router numbered_;
  std::vector<std::unique_ptr<Joined>> joined_;
  Instant swept_{};
  std::atomic<size_t> bytes_{0};
};

}  // namespace headcount::internal
