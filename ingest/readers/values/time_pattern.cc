#include "ingest/readers/values/time_pattern.h"

#include <headcount/error.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

namespace headcount::readers {
// A number that counts from some day by a local clock. A unit is `ms_each` over `per_ms` milliseconds.
struct TimeUnit {
  std::string_view name;
  std::chrono::sys_days start;
  uint64_t ms_each;
  uint64_t per_ms;
};

namespace {

constexpr uint64_t kMsInDay = 86'400'000;
constexpr auto kTimeUnits = std::to_array<TimeUnit>({{"days", std::chrono::year(1970) / 1 / 1, kMsInDay, 1},
                                                     {"excel", std::chrono::year(1899) / 12 / 30, kMsInDay, 1},
                                                     {"ticks", std::chrono::year(1) / 1 / 1, 1, 10'000}});

bool ReadUnits(const TimeUnit& unit, std::string_view text, WrittenTime& time) {
  namespace chrono = std::chrono;
  TimeCursor cursor(text);
  const bool negative = unit.name == "days" && cursor.Take('-');
  uint64_t whole = 0;
  if (!cursor.Number(1, unit.per_ms > 1 ? 19 : 7, whole)) return false;
  double fraction = 0;
  if (cursor.TakeAnyOf(".,")) {
    double weight = 0.1;
    for (int digit = 0; cursor.Number(1, 1, digit); weight /= 10) fraction += digit * weight;
  }
  if (!cursor.done()) return false;
  // A spreadsheet writes 09:10 as 0.381944444, which is a little too early.
  const auto within = std::llround(fraction * static_cast<double>(unit.ms_each) / 1000) * 1000;
  const chrono::milliseconds ms(static_cast<int64_t>(whole / unit.per_ms * unit.ms_each) + within);
  const auto local = unit.start + (negative ? -ms : ms);
  const chrono::year_month_day date = chrono::floor<chrono::days>(local);
  const chrono::hh_mm_ss clock(local - chrono::floor<chrono::days>(local));
  time.year = static_cast<int>(date.year());
  time.month = static_cast<int>(static_cast<unsigned>(date.month()));
  time.day = static_cast<int>(static_cast<unsigned>(date.day()));
  time.hour = static_cast<int>(clock.hours().count());
  time.minute = static_cast<int>(clock.minutes().count());
  time.second = static_cast<int>(clock.seconds().count());
  time.millisecond = static_cast<int>(clock.subseconds().count());
  time.has_clock = unit.per_ms > 1 || within != 0;
  return true;
}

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
  if (const auto* const unit = std::ranges::find(kTimeUnits, pattern, &TimeUnit::name); unit != kTimeUnits.end()) {
    unit_ = unit;
    return;
  }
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
    has_clock_ = has_clock_ || std::string_view("HkIlTRrc").find(directive) != std::string_view::npos;
    has_year = has_year || std::string_view("YysFDc").find(directive) != std::string_view::npos;
  }
  if (!has_year) refuse("has no year; write a strptime pattern such as '%d/%m/%Y %H:%M', or days, excel or ticks");
}

bool TimePattern::Read(std::string_view text, WrittenTime& time) const {
  if (unit_ != nullptr) return ReadUnits(*unit_, text, time);
  time.has_clock = has_clock_;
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
