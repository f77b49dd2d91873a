// Computes the time range of each row of a series, without looking at any data.
#pragma once

#include <headcount/query.h>

#include <optional>

#include "ingest/calendar/periods.h"

namespace headcount::internal {

inline bool IsSeries(const SeriesOptions& options) { return options.every || options.auto_every; }
// Whether there is a row for each stream or group.
inline bool IsByStream(const SeriesOptions& options) {
  return options.by_stream || options.top > 0 || !options.group_by.empty() || !options.by.empty();
}

// Throws if the options contradict each other, or a step is out of range.
void CheckSeriesOptions(const SeriesOptions& options);

// Divides `range` into periods, and finds the window that each rolling row looks back over. Times must be InCalendar().
class Windows {
 public:
  Windows(Step every, std::optional<Step> rolling, const Zone& zone, TimeRange range);

  // Returns the period that holds `time`, clipped to the range. `time` must be in the range.
  [[nodiscard]] TimeRange PeriodOf(Time time) const { return Intersect(periods_.Of(time), range_); }
  // Returns the start of the rolling window that ends at `end`.
  [[nodiscard]] Time StartOfWindow(Time end) const { return rolling_->Before(end); }
  // Returns the range, extended back to the earliest start of any rolling window.
  [[nodiscard]] TimeRange reach() const { return reach_; }
  // Returns an interval around `time` in which no period or window starts or ends. `time` must be within reach().
  [[nodiscard]] TimeRange SlotOf(Time time) const;

  [[nodiscard]] const Periods& periods() const { return periods_; }
  [[nodiscard]] const std::optional<Periods>& rolling() const { return rolling_; }

 private:
  Periods periods_;
  std::optional<Periods> rolling_;
  TimeRange range_;
  TimeRange reach_;
};

}  // namespace headcount::internal
