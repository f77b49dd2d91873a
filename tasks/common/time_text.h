// Parses times as people type them, in flags or in Python.
#pragma once

#include <headcount/query.h>

#include <string>
#include <string_view>

#include "ingest/calendar/zone.h"

namespace headcount::tasks {

// Both functions throw a UsageError that names the flag.
struct TimeTextParser {
  internal::Zone zone;  // This zone applies to times that do not name one.
  Time now;

  // Accepts any unambiguous form that the readers know; a year or a month, which means its start; "now"; a day word
  // ("yesterday", "today" or "tomorrow"), a time of day, or both; or a duration followed by "ago".
  [[nodiscard]] Time ParseTime(const std::string& flag, std::string_view text) const;
  // Parses [PATTERN,...@]T..T, where either time may be left out. An end that is only a time of day, such as 21:00,
  // means the first 21:00 after the start.
  [[nodiscard]] Segment ParseSegment(std::string_view text, const std::string& flag = "--segment") const;
};

// Parses a part of the day, written as 18:00-22:00 or 18-22.
Hours ParseHours(std::string_view text);

}  // namespace headcount::tasks
