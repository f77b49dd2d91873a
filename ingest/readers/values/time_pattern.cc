#include "ingest/readers/values/time_pattern.h"

#include <headcount/error.h>

#include <chrono>

namespace headcount::readers {
namespace {

constexpr std::string_view kDirectives = "YymbBhdejaAHkIlMSfpPzZs%";

std::string_view Shorthand(char directive) {
  switch (directive) {
    case 'F': return "%Y-%m-%d";
    case 'D': return "%m/%d/%y";
    case 'T': return "%H:%M:%S";
    case 'R': return "%H:%M";
    case 'r': return "%I:%M:%S %p";
    case 'c': return "%a %b %e %H:%M:%S %Y";
    case 'n':
    case 't': return " ";
    default: return "";
  }
}

// These parts take effect only after the whole time has been read.
struct Pending {
  std::optional<int> day_of_year;
  std::optional<bool> pm;
  std::optional<int64_t> epoch_seconds;
  bool before_1970 = false;
};

bool ReadDirective(char directive, TimeCursor& cursor, WrittenTime& time, Pending& pending) {
  if (directive == 'e' || directive == 'k' || directive == 'l') cursor.Spaces();
  switch (directive) {
    case 'Y': return cursor.Number(4, 4, time.year);
    case 'y': return cursor.ShortYear(time.year);
    case 'm': return cursor.Number(1, 2, time.month);
    case 'b':
    case 'B':
    case 'h': return cursor.MonthName(time.month);
    case 'd':
    case 'e': return cursor.Number(1, 2, time.day);
    case 'j': return cursor.Number(1, 3, pending.day_of_year.emplace());
    case 'a':
    case 'A': return cursor.WeekdayName();
    case 'H':
    case 'k':
    case 'I':
    case 'l': return cursor.Number(1, 2, time.hour);
    case 'M': return cursor.Number(1, 2, time.minute);
    case 'S': return cursor.Number(1, 2, time.second);
    case 'f': return cursor.Fraction(time.millisecond);
    case 'p':
    case 'P': return cursor.AmOrPm(pending.pm.emplace());
    case 'z':
    case 'Z': return cursor.Zone(time.offset_seconds);
    case 's': pending.before_1970 = cursor.Take('-'); return cursor.Number(1, 12, pending.epoch_seconds.emplace());
    default: return cursor.Take('%');
  }
}

}  // namespace

TimePattern::TimePattern(std::string_view pattern) {
  const auto refuse = [&](const std::string& cause) {
    throw Error("the time format " + Excerpt(pattern) + " " + cause);
  };
  bool has_year = false;
  for (size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '%') {
      pattern_ += pattern[i];
      continue;
    }
    ++i;
    // Ignore a padding flag or a modifier, as in %-d or %Ey.
    if (i < pattern.size() && std::string_view("-_0:EO").find(pattern[i]) != std::string_view::npos) ++i;
    const char directive = i < pattern.size() ? pattern[i] : ' ';
    if (!Shorthand(directive).empty()) {
      pattern_ += Shorthand(directive);
    } else if (kDirectives.find(directive) != std::string_view::npos) {
      pattern_ += {'%', directive};
    } else {
      refuse(std::string("has the unknown directive %") + directive +
             "; use %Y %y %m %b %d %j %a %H %I %p %M %S %f %z %s %F %T");
    }
    has_year = has_year || std::string_view("YysFDc").find(directive) != std::string_view::npos;
  }
  if (!has_year) refuse("has no year; write a strptime pattern such as '%d/%m/%Y %H:%M'");
}

bool TimePattern::Read(std::string_view text, WrittenTime& time) const {
  TimeCursor cursor(text);
  Pending pending;
  for (size_t i = 0; i < pattern_.size(); ++i) {
    if (IsBlank(pattern_[i])) {
      cursor.Spaces();
    } else if (pattern_[i] == '%' ? !ReadDirective(pattern_[++i], cursor, time, pending) : !cursor.Take(pattern_[i])) {
      return false;
    }
  }
  if (!cursor.done() || (pending.pm && !To24Hours(*pending.pm, time.hour))) return false;
  if (pending.epoch_seconds)
    time.epoch_ms = (*pending.epoch_seconds * 1000 + time.millisecond) * (pending.before_1970 ? -1 : 1);
  if (pending.day_of_year) {
    const std::chrono::year year(time.year);
    const std::chrono::year_month_day date =
        std::chrono::sys_days(year / 1 / 1) + std::chrono::days(*pending.day_of_year - 1);
    if (date.year() != year) return false;
    time.month = static_cast<int>(static_cast<unsigned>(date.month()));
    time.day = static_cast<int>(static_cast<unsigned>(date.day()));
  }
  return true;
}

}  // namespace headcount::readers
