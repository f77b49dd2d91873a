// Cuts time into the periods of a series.
#pragma once

#include <headcount/query.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "ingest/calendar/zone.h"

namespace headcount::internal {

// A number and s, m, h, d, w or mo; or in words, as "2 hours" and "day". Throws for anything else.
Step ParseStep(std::string_view text);

// In the largest unit that divides it: 90s, 1h, 7d.
std::string DurationText(std::chrono::milliseconds length);

// Steps under a day count from local midnight, and the day's last one may be short. Longer ones count from 1970 by the
// local clock, and weeks start on Monday. Every time given must be InCalendar().
class Periods {
 public:
  // Throws if the step is out of range.
  explicit Periods(Step step, Zone zone = {});

  // The period that holds `time`.
  [[nodiscard]] TimeRange Of(Time time) const;
  // One step earlier, or later. A month before 31 March is the last day of February.
  [[nodiscard]] Time Before(Time time) const { return Moved(time, -1); }
  [[nodiscard]] Time After(Time time) const { return Moved(time, 1); }

  // The longest length that divides every boundary, in UTC.
  [[nodiscard]] std::chrono::milliseconds grain() const;
  // True if every boundary of `wider` is one of ours, in UTC.
  [[nodiscard]] bool Refines(const Periods& wider) const;

  [[nodiscard]] std::string text() const;
  // On average.
  [[nodiscard]] std::chrono::milliseconds length() const { return std::chrono::milliseconds(step_.ms_); }
  [[nodiscard]] bool in_months() const { return step_.unit_ == Step::Unit::kMonths; }
  [[nodiscard]] bool in_whole_days() const { return in_months() || step_.ms_ % kDayMs == 0; }
  [[nodiscard]] Step step() const { return step_; }
  [[nodiscard]] const Zone& zone() const { return zone_; }

 private:
  [[nodiscard]] Time Moved(Time time, int steps) const;
  [[nodiscard]] int64_t months() const;
  [[nodiscard]] int64_t origin_ms() const;

  Step step_;
  Zone zone_;
};

}  // namespace headcount::internal
