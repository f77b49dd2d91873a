// The rows of a series as ranges of time, before any data is looked at.
#pragma once

#include <headcount/query.h>

#include <optional>

#include "ingest/calendar/periods.h"

namespace headcount::internal {

// Throws if the options contradict each other, or a step is out of range.
void CheckSeriesOptions(const SeriesOptions& options);

// The periods of `range`, and the window that a rolling row looks back over. Times must be InCalendar().
class Windows {
 public:
  Windows(Step every, std::optional<Step> rolling, const Zone& zone, TimeRange range);

  // Of a time in the range. The first and the last period are cut short by it.
  [[nodiscard]] TimeRange PeriodOf(Time time) const { return Intersect(periods_.Of(time), range_); }
  // Where the rolling window that ends at `end` starts.
  [[nodiscard]] Time StartOfWindow(Time end) const { return rolling_->Before(end); }
  // The range, and what the first windows take in before it.
  [[nodiscard]] TimeRange reach() const { return reach_; }
  // For a time within reach: a stretch round it in which no period or window starts or ends.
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
