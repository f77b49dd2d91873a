// Ranges of time, and basic arithmetic on times.
#pragma once

#include <headcount/time.h>

#include <algorithm>
#include <cstdint>

namespace headcount::internal {

inline constexpr int64_t kDayMs = 86'400'000;
inline constexpr std::chrono::milliseconds kTick(1);

inline Time SystemTime() { return std::chrono::system_clock::now(); }

inline int64_t Milliseconds(Time time) { return time.time_since_epoch().count(); }
inline Time TimeAt(int64_t ms) { return Time(std::chrono::milliseconds(ms)); }

// Divides, rounding towards negative infinity. `divisor` must be positive.
inline int64_t FloorDivide(int64_t value, int64_t divisor) { return value / divisor - (value % divisor < 0 ? 1 : 0); }

// The half-open range [from, to). Time::min() and Time::max() stand for open ends.
struct TimeRange {
  Time from = Time::min();
  Time to = Time::max();

  [[nodiscard]] bool empty() const { return from >= to; }
  [[nodiscard]] bool Contains(Time time) const { return from <= time && time < to; }

  friend bool operator==(const TimeRange&, const TimeRange&) = default;
};

inline constexpr TimeRange kNever = {Time::max(), Time::min()};

inline TimeRange Intersect(TimeRange a, TimeRange b) { return {std::max(a.from, b.from), std::min(a.to, b.to)}; }

// Returns the smallest range that contains both ranges. An empty range must be passed as kNever.
inline TimeRange BoundingRange(TimeRange a, TimeRange b) { return {std::min(a.from, b.from), std::max(a.to, b.to)}; }

// Returns true if `time` is far enough from the limits of int64_t that moving it by the longest step cannot overflow.
inline bool InCalendar(Time time) { return time > TimeAt(INT64_MIN / 2) && time < TimeAt(INT64_MAX / 2); }

}  // namespace headcount::internal
