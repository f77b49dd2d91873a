// Cuts time into the periods of a series.
#pragma once

#include <headcount/query.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "ingest/calendar/zone.h"

namespace headcount::internal {

// Parses a step: a number with a unit (ms, s, m, h, d, w, mo or y), or words such as "2 hours" and "quarter". Throws
// for anything else.
Step ParseStep(std::string_view text);

// Formats `length` in the largest unit, up to days, that divides it: 90s, 1h, 7d.
std::string DurationText(std::chrono::milliseconds length);

// Divides time into consecutive periods of one step. Steps shorter than a day count from local midnight, so the last
// period of a day may be short. Longer steps count from 1970 by the local clock, and weeks start as the zone says.
// Every time passed in must be InCalendar().
class Periods {
 public:
  // Throws if the step is out of range.
  explicit Periods(Step step, Zone zone = {});

  // Returns the period that holds `time`.
  [[nodiscard]] TimeRange Of(Time time) const;
  // These two move `time` one step earlier or later. A month before 31 March is the last day of February.
  [[nodiscard]] Time Before(Time time) const { return Moved(time, -1); }
  [[nodiscard]] Time After(Time time) const { return Moved(time, 1); }

  // Returns the greatest common divisor of all period boundaries, taking the zone to be UTC.
  [[nodiscard]] std::chrono::milliseconds grain() const;
  // Returns true if every boundary of `wider` is also a boundary of these periods, taking both zones to be UTC.
  [[nodiscard]] bool Refines(const Periods& wider) const;

  [[nodiscard]] std::string text() const;
  // Returns the average length of a period. Actual months and local days vary.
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
