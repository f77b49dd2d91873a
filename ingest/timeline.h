// From times to bucket numbers and back, and which times an engine accepts.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <cstdint>

namespace headcount::internal {

using Clock = Time (*)();

Time SystemTime();

inline int64_t Milliseconds(Time time) { return time.time_since_epoch().count(); }

// Rounds down. `divisor` is positive.
inline int64_t FloorDivide(int64_t value, int64_t divisor) { return value / divisor - (value % divisor < 0 ? 1 : 0); }

// Any thread may call it.
class Timeline {
 public:
  // Throws if the bucket width, the retention or max_future is out of range.
  Timeline(const EngineOptions& options, Clock clock);

  [[nodiscard]] int64_t BucketOf(Time time) const { return FloorDivide(Milliseconds(time), bucket_.count()); }
  // These two stop at Time::min() and Time::max().
  [[nodiscard]] Time StartOf(int64_t bucket) const;
  [[nodiscard]] Time EndOf(int64_t bucket) const;

  // The latest time that max_future allows now. Reads the clock, and is below Time::max() so that a range can hold it.
  [[nodiscard]] Time Newest() const;

  // The first bucket that the retention keeps. Relaxed: a stale value lets in an event that the sealer then drops.
  [[nodiscard]] int64_t horizon() const { return horizon_.load(std::memory_order_relaxed); }
  // Follows the clock, backwards too, so that one wrong reading does not refuse events for ever. One thread at a time.
  void MoveHorizon();

  [[nodiscard]] std::chrono::milliseconds bucket() const { return bucket_; }

 private:
  std::chrono::milliseconds bucket_;
  std::optional<std::chrono::milliseconds> retention_;
  std::chrono::milliseconds max_future_;
  Clock clock_;
  std::atomic<int64_t> horizon_{INT64_MIN};
};

}  // namespace headcount::internal
