// Decides which event times an engine accepts, from its retention, its max_future and the store's pruning.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <cstdint>
#include <mutex>

#include "ingest/bucket_grid.h"

namespace headcount::internal {

using Clock = Time (*)();

// Any thread may call any function.
class Timeline {
 public:
  // `options` must already be validated, with `bucket` set.
  Timeline(const EngineOptions& options, Clock clock);

  // Returns a grid without coarse spans, because writers deal only in fine buckets.
  [[nodiscard]] const BucketGrid& grid() const { return grid_; }

  // Reads the clock, and returns the latest time that max_future allows. The result is below Time::max(), so that a
  // half-open range can contain it.
  [[nodiscard]] Time Newest() const;

  // Returns the first bucket that is accepted. Relaxed: a stale value only lets in an event that is dropped later.
  [[nodiscard]] int64_t horizon() const { return horizon_.load(std::memory_order_relaxed); }
  // Returns the first bucket that the retention keeps, ignoring any pruning of the store.
  [[nodiscard]] int64_t retained() const { return retained_.load(std::memory_order_relaxed); }
  // Updates the horizon from the clock. The horizon may also move back, so that one wrong clock reading does not make
  // the engine refuse events for ever.
  void MoveHorizon();
  // Records that the store has dropped every bucket before `bucket`.
  void SetPruned(int64_t bucket);

 private:
  BucketGrid grid_;
  std::optional<std::chrono::milliseconds> retention_;
  std::chrono::milliseconds max_future_;
  Clock clock_;
  std::atomic<int64_t> horizon_{INT64_MIN};

  alignas(64) std::mutex mutex_;  // Serializes updates. Readers take no lock.
  std::atomic<int64_t> retained_{INT64_MIN};
  int64_t pruned_ = INT64_MIN;
};

}  // namespace headcount::internal
