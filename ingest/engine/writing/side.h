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
  struct ByValues {
    explicit ByValues(EngineContext& context) : names(context.budget), router(context) {}
    EpochNames names;
    Router router;
  };
  static constexpr size_t kMaxNames = size_t{1} << 20;

  explicit Side(EngineContext& context) : context_(context), by_id_(context) {}

  // The events that came with a StreamId.
  Router& by_id() { return by_id_; }
  [[nodiscard]] const std::vector<std::unique_ptr<ByValues>>& by_values() const { return by_values_; }
  // Returns one that has room for the names of kHashBatch more events.
  ByValues& ByValuesWithRoom() {
    if (by_values_.empty() || by_values_.back()->names.size() > kMaxNames - kHashBatch) [[unlikely]] {
      by_values_.push_back(std::make_unique<ByValues>(context_));
    }
    return *by_values_.back();
  }

  // Forgets the epoch's events, once they are sealed. It frees the cells that the writer no longer uses, or with
  // `free_all` all that it can. `current_bucket` is the latest one that the writer has written, on either side.
  void Restart(Instant now, bool free_all, bool has_twins, int64_t& current_bucket);
  // Any thread may call this. Relaxed: it orders nothing.
  [[nodiscard]] size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }

 private:
  EngineContext& context_;
  Router by_id_;
  std::vector<std::unique_ptr<ByValues>> by_values_;
  Instant swept_{};
  std::atomic<size_t> bytes_{0};
};

}  // namespace headcount::internal
