// Times as people type them in a flag.
#pragma once

#include <headcount/query.h>

#include <string>
#include <string_view>

#include "ingest/calendar/zone.h"

namespace headcount::app {

// Its functions throw UsageError, naming `flag`.
struct TimeFlagParser {
  internal::Zone zone;  // Of a time that names none.
  Time now;

  // Any unambiguous form that the readers know; a year or a month, for its start; now; yesterday, today or
  // tomorrow, a time of day, or both; or a duration and "ago".
  [[nodiscard]] Time ParseTime(const std::string& flag, std::string_view text) const;
  // [PATTERN,...@]T..T, where either time may be left out. An end such as 21:00 is the next after the start.
  [[nodiscard]] Segment ParseSegment(std::string_view text) const;
};

// 18:00-22:00, or 18-22.
Hours ParseHours(std::string_view text);

}  // namespace headcount::app
