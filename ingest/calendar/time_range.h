// Arithmetic on times.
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

// Rounds down. `divisor` is positive.
inline int64_t FloorDivide(int64_t value, int64_t divisor) { return value / divisor - (value % divisor < 0 ? 1 : 0); }

// [from, to). Time::min() and Time::max() stand for open ends.
struct TimeRange {
  Time from = Time::min();
  Time to = Time::max();

  [[nodiscard]] bool empty() const { return from >= to; }
  [[nodiscard]] bool Contains(Time time) const { return from <= time && time < to; }

  friend bool operator==(const TimeRange&, const TimeRange&) = default;
};

inline constexpr TimeRange kNever = {Time::max(), Time::min()};

inline TimeRange Intersect(TimeRange a, TimeRange b) { return {std::max(a.from, b.from), std::min(a.to, b.to)}; }

// An empty argument must be kNever.
inline TimeRange BoundingRange(TimeRange a, TimeRange b) { return {std::min(a.from, b.from), std::max(a.to, b.to)}; }

// Whether there is room on both sides of `time` for the longest step, so that calendar arithmetic cannot overflow.
inline bool InCalendar(Time time) { return time > TimeAt(INT64_MIN / 2) && time < TimeAt(INT64_MAX / 2); }

}  // namespace headcount::internal
