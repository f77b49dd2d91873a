// The earliest and the latest of some times.
#pragma once

#include <algorithm>
#include <span>

#include "core/active_kernels.h"
#include "ingest/calendar/time_range.h"

namespace headcount::internal {

struct TimeSpan {
  static TimeSpan Of(std::span<const Time> times) {
    if (times.size() < 2) return times.empty() ? TimeSpan() : TimeSpan{times.front(), times.front()};
    const auto [first, last] = ActiveKernels().extremes(times.data(), times.size());
    return {TimeAt(first), TimeAt(last)};
  }

  [[nodiscard]] bool empty() const { return first > last; }
  [[nodiscard]] bool IsWithin(TimeRange range) const {
    return empty() || (range.Contains(first) && range.Contains(last));
  }
  void Include(const TimeSpan& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }

  Time first = Time::max();
  Time last = Time::min();
};

}  // namespace headcount::internal
