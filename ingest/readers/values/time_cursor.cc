#include "ingest/readers/values/time_cursor.h"

#include <array>
#include <span>

namespace headcount::readers {
namespace {

constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                      "may",       "june",     "july",     "august",
                                                      "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays = {"monday", "tuesday",  "wednesday", "thursday",
                                                       "friday", "saturday", "sunday"};

// Consumes one of `names`, or a prefix of it with at least three letters. Returns the name's number from 1, or 0 if
// none matches.
int TakeName(std::string_view& text, std::span<const std::string_view> names) {
  if (text.size() < 3 || !IsLetter(text[0])) return 0;
  for (size_t i = 0; i < names.size(); ++i) {
    size_t size = 0;
    while (size < text.size() && size < names[i].size() && ToLower(text[size]) == names[i][size]) ++size;
    if (size >= 3) {
      text.remove_prefix(size);
      return static_cast<int>(i) + 1;
    }
  }
  return 0;
}

}  // namespace

bool TimeCursor::Take(std::string_view word) {
  if (!SameLetters(rest_.substr(0, word.size()), word)) return false;
  rest_.remove_prefix(word.size());
  return true;
}

bool TimeCursor::Spaces() {
  bool any = false;
  while (Take(' ') || Take('\t') || ((next() & 0x80) != 0 && (Take("\u00a0") || Take("\u202f")))) any = true;
  return any;
}

bool TimeCursor::Fraction(int& millisecond) {
  const size_t count = digits();
  if (count == 0) return false;
  millisecond = 0;
  for (size_t i = 0; i < 3; ++i) millisecond = millisecond * 10 + (i < count ? rest_[i] - '0' : 0);
  rest_.remove_prefix(count);
  return true;
}

bool TimeCursor::ShortYear(int& year) {
  if (!Number(2, 2, year)) return false;
  year += year < 69 ? 2000 : 1900;
  return true;
}

bool TimeCursor::MonthName(int& month) {
  const int number = TakeName(rest_, kMonths);
  if (number != 0) month = number;
  return number != 0;
}

bool TimeCursor::WeekdayName() { return TakeName(rest_, kWeekdays) != 0; }

bool TimeCursor::AmOrPm(bool& pm) {
  if (Take("am") || Take("a.m.")) {
    pm = false;
  } else if (Take("pm") || Take("p.m.")) {
    pm = true;
  } else {
    return false;
  }
  return true;
}

bool TimeCursor::Zone(std::optional<int>& offset_seconds) {
  const bool named = Take('Z') || Take('z') || (IsLetter(next()) && (Take("utc") || Take("gmt")));
  if (named) offset_seconds = 0;
  TimeCursor ahead = *this;
  const bool west = ahead.Take('-');
  int hours = 0;
  int minutes = 0;
  if ((!west && !ahead.Take('+')) || !ahead.Number(1, ahead.digits() == 3 ? 1 : 2, hours)) return named;
  if ((ahead.Take(':') || ahead.digits() > 0) && !ahead.Number(2, 2, minutes)) return named;
  if (hours > 23 || minutes > 59) return named;
  offset_seconds = (west ? -60 : 60) * (hours * 60 + minutes);
  *this = ahead;
  return true;
}

}  // namespace headcount::readers
