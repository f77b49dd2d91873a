// Which times an engine accepts.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <cstdint>
#include <mutex>

#include "ingest/bucket_grid.h"

namespace headcount::internal {

using Clock = Time (*)();

// Any thread may call it.
class Timeline {
 public:
  // The options are checked, and have their bucket width.
  Timeline(const EngineOptions& options, Clock clock);

  // Of fine buckets, which are all that writers know.
  [[nodiscard]] const BucketGrid& grid() const { return grid_; }

  // The latest time that max_future allows now. Reads the clock, and is below Time::max() so that a range can hold it.
  [[nodiscard]] Time Newest() const;

  // The first bucket that is accepted. Relaxed: a stale value lets in an event that is then dropped.
  [[nodiscard]] int64_t horizon() const { return horizon_.load(std::memory_order_relaxed); }
  // The first that the retention alone keeps.
  [[nodiscard]] int64_t retained() const { return retained_.load(std::memory_order_relaxed); }
  // Follows the clock, backwards too, so that one wrong reading does not refuse events for ever.
  void MoveHorizon();
  // The store has dropped all before this bucket.
  void SetPruned(int64_t bucket);

 private:
  BucketGrid grid_;
  std::optional<std::chrono::milliseconds> retention_;
  std::chrono::milliseconds max_future_;
  Clock clock_;
  std::atomic<int64_t> horizon_{INT64_MIN};

  alignas(64) std::mutex mutex_;  // For changes.
  std::atomic<int64_t> retained_{INT64_MIN};
  int64_t pruned_ = INT64_MIN;
};

}  // namespace headcount::internal
