// Decides which event times an engine accepts, from its retention, its max_future and the store's pruning.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <cstdint>
#include <mutex>

#include "ingest/bucket_grid.h"
#include "ingest/engine/limits/clock_guard.h"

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
  // Returns the start of that bucket.
  [[nodiscard]] Time oldest() const { return oldest_.load(std::memory_order_relaxed); }
  // Returns the first bucket that the retention keeps, ignoring any pruning of the store.
  [[nodiscard]] int64_t retained() const { return retained_.load(std::memory_order_relaxed); }
  // Updates the horizon from the clock, as far as that is trusted. The horizon moves back if the clock does.
  void MoveHorizon();
  // Records that the store has dropped every bucket before `bucket`. Returns the horizon that the store should have,
  // which is lower if that one would refuse present-day events. `by_hand` is from IsPrunedByHand().
  int64_t SetPruned(int64_t bucket, bool by_hand);

  [[nodiscard]] Time Now() const { return clock_(); }
  // These three pass on those of ClockGuard. The jump is 0 if there is no retention.
  void ResumeClock(const ClockState& earlier);
  [[nodiscard]] ClockState clock_state() const;
  [[nodiscard]] std::chrono::milliseconds clock_jump() const;

 private:
  BucketGrid grid_;
  std::optional<std::chrono::milliseconds> retention_;
  std::chrono::milliseconds max_future_;
  Clock clock_;
  std::atomic<int64_t> horizon_{INT64_MIN};
  std::atomic<Time> oldest_{Time::min()};

  alignas(64) mutable std::mutex mutex_;  // Serializes updates. Readers of the two horizons take no lock.
  ClockGuard guard_;
  std::atomic<int64_t> retained_{INT64_MIN};
  int64_t stored_horizon_ = INT64_MIN;
  int64_t pruned_ = INT64_MIN;
};

}  // namespace headcount::internal
