#include "ingest/readers/values/time_forms.h"

#include <chrono>
#include <string>

namespace headcount::readers {
namespace {

// The last second of the year 9999. A larger number must be in a finer unit.
constexpr uint64_t kLastSecond = 253'402'300'799;

// Reads YYYYMMDD, followed by as much of hhmmss as there are digits for.
bool ReadCompact(std::string_view digits, int last_year, WrittenTime& time) {
  TimeCursor cursor(digits);
  WrittenTime read;
  cursor.Number(4, 4, read.year);
  if (read.year < 1900 || read.year > last_year) return false;
  for (int* part : {&read.month, &read.day, &read.hour, &read.minute, &read.second}) cursor.Number(2, 2, *part);
  const std::chrono::year_month_day date = std::chrono::year(read.year) / read.month / read.day;
  if (!date.ok() || read.hour > 23 || read.minute > 59 || read.second > 59) return false;
  read.has_clock = digits.size() > 8;
  time = read;
  return true;
}

bool ReadNumber(std::string_view text, WrittenTime& time) {
  TimeCursor cursor(text);
  const bool negative = cursor.Take('-');
  const size_t count = cursor.digits();
  uint64_t whole = 0;
  int thousandths = 0;
  if (!cursor.Number(1, 19, whole)) return false;
  if ((cursor.TakeAnyOf(".,") && !cursor.Fraction(thousandths)) || !cursor.done()) return false;
  if (!negative && thousandths == 0) {
    const std::string_view digits = text.substr(0, count);
    // Eight digits are always read as a date. As epoch seconds they would be in 1970 to 1973, so they are far more
    // likely a date, even if it is not in the order YYYYMMDD.
    if (count == 8) return ReadCompact(digits, 9999, time);
    if ((count == 12 || count == 14) && ReadCompact(digits, 2099, time)) return true;
    if (count == 17 && ReadCompact(digits, 2099, time)) return TimeCursor(digits.substr(14)).Fraction(time.millisecond);
    WrittenTime unused;
    time.odd_epoch = count == 10 && ReadCompact(digits, 2099, unused);
  }
  // Four to seven digits are more likely a year, a number of days, or YYMMDD. The others count the ticks of Windows or
  // of .NET, from about 1980 to 2060.
  const uint64_t quadrillions = whole / 1'000'000'000'000'000;
  time.odd_epoch = time.odd_epoch || (count >= 4 && count <= 7) || (quadrillions >= 120 && quadrillions < 145) ||
                   (quadrillions >= 624 && quadrillions < 650);
  uint64_t ms = whole;
  if (whole <= kLastSecond) ms = whole * 1000 + static_cast<uint64_t>(thousandths);
  while (ms / 1000 > kLastSecond) ms /= 1000;
  time.epoch_ms = negative ? -static_cast<int64_t>(ms) : static_cast<int64_t>(ms);
  return true;
}

// Reads a number such as 1.710378620123E9 by moving its point, because a double could round it into the second before.
bool ReadNumberWithExponent(std::string_view text, WrittenTime& time) {
  const size_t point = TimeCursor(text).digits();
  if (text.size() < 4 || point == 0 || point == text.size() || (text[point] != '.' && ToLower(text[point]) != 'e'))
    return false;
  const size_t mark = text.find_first_of("eE");
  if (mark == std::string_view::npos) return false;
  TimeCursor cursor(text.substr(mark + 1));
  cursor.Take('+');
  size_t exponent = 0;
  std::string digits(text.substr(0, mark));
  if (mark > point) digits.erase(point, 1);
  if (!cursor.Number(1, 3, exponent) || !cursor.done() || !AllDigits(digits)) return false;
  if (point > 1 && point + exponent < 9) return false;  // A text such as 12e4 is more likely hexadecimal.
  digits.resize(std::max(digits.size(), point + exponent + 1), '0');
  return ReadNumber(digits.insert(point + exponent, "."), time);
}

// After an offset, Go, JavaScript and Java add the zone's name. Go may then add its monotonic clock, as in m=+0.5.
void SkipZoneName(TimeCursor& cursor) {
  if ((cursor.next() == '(' && cursor.last() == ')') || (cursor.next() == '[' && cursor.last() == ']')) {
    cursor.TakeRest();
    return;
  }
  // A zone without an abbreviation repeats its offset. AM or PM at this place would change the time.
  bool pm = false;
  if (std::optional<int> offset; cursor.next() == '+' || cursor.next() == '-') {
    cursor.Zone(offset);
  } else if (TimeCursor ahead = cursor;
             cursor.next() >= 'A' && cursor.next() <= 'Z' && (!ahead.AmOrPm(pm) || IsLetter(ahead.next()))) {
    while (IsLetter(cursor.next()) || cursor.next() == '/' || cursor.next() == '_') cursor.Take(cursor.next());
  }
  cursor.Spaces();
  if (cursor.Take("m=+") || cursor.Take("m=-")) {
    while (cursor.TakeAnyOf("0123456789.")) {
    }
  }
}

bool ReadYear(TimeCursor& cursor, WrittenTime& time) {
  time.short_year = cursor.digits() == 2;
  return time.short_year ? cursor.ShortYear(time.year) : cursor.digits() == 4 && cursor.Number(4, 4, time.year);
}

void SkipOrdinal(TimeCursor& cursor) {
  for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
    if (cursor.Take(ending)) return;
  }
}

void SkipPunctuation(TimeCursor& cursor) {
  while (cursor.TakeAnyOf("-/.,") || cursor.Spaces()) {
  }
}

// Reads a time of day such as 8:26, 08:26:59.5, 8 PM or 082659, and then an optional zone.
bool ReadClock(TimeCursor& cursor, WrittenTime& time) {
  time.has_clock = true;
  const bool compact = cursor.digits() == 4 || cursor.digits() == 6;
  if (!cursor.Number(1, 2, time.hour)) return false;
  const bool has_minutes = compact || cursor.Take(':');
  if (has_minutes && !cursor.Number(2, 2, time.minute)) return false;
  if (compact ? cursor.digits() > 0 : cursor.Take(':')) {
    if (!cursor.Number(2, 2, time.second)) return false;
    if (cursor.TakeAnyOf(".,") && !cursor.Fraction(time.millisecond)) return false;
  }
  cursor.Spaces();
  if (bool pm = false; IsLetter(cursor.next()) && cursor.AmOrPm(pm)) {
    if (!To24Hours(pm, time.hour)) return false;
    time.twelve_hour = true;
    cursor.Spaces();
  }
  if (std::string_view name = TimeCursor(cursor).TakeRest(); !name.empty() && name.front() >= 'A' &&
                                                             name.find('/') != std::string_view::npos &&
                                                             name.find_first_of(" [(", 1) == std::string_view::npos) {
    if (name.starts_with('[') && name.ends_with(']')) name = name.substr(1, name.size() - 2);
    time.zone_name = name;
    cursor.TakeRest();
    return true;
  }
  cursor.Zone(time.offset_seconds);
  return true;
}

// Reads what follows the month's name in "December 1, 2010", or in the output of `date`, which puts the year last.
bool ReadMonthFirst(TimeCursor& cursor, WrittenTime& time) {
  time.starts_with_name = true;
  SkipPunctuation(cursor);
  if (cursor.digits() > 2 || !cursor.Number(1, 2, time.day)) return false;
  SkipOrdinal(cursor);
  SkipPunctuation(cursor);
  TimeCursor ahead = cursor;
  if (int hour = 0; ahead.Number(1, 2, hour) && ahead.Take(':')) {
    if (!ReadClock(cursor, time)) return false;
    cursor.Spaces();
    return cursor.Number(4, 4, time.year) && cursor.done();
  }
  return ReadYear(cursor, time);
}

// Reads 2010-12-01, 2010/12/1 or 2010-Dec-01.
bool ReadYearFirst(TimeCursor& cursor, WrittenTime& time) {
  cursor.Number(4, 4, time.year);
  const char separator = cursor.next();
  return cursor.TakeAnyOf("-/. ") && (cursor.Number(1, 2, time.month) || cursor.MonthName(time.month)) &&
         cursor.Take(separator) && cursor.digits() <= 2 && cursor.Number(1, 2, time.day);
}

// Reads 1 December 2010 or 01/Dec/2010. It also reads 12/1/2010, leaving the order of day and month undecided.
bool ReadYearLast(TimeCursor& cursor, WrittenTime& time) {
  int first = 0;
  if (cursor.digits() > 2 || !cursor.Number(1, 2, first)) return false;
  TimeCursor ahead = cursor;
  if (IsLetter(ahead.next())) SkipOrdinal(ahead);
  SkipPunctuation(ahead);
  if (ahead.MonthName(time.month)) {
    cursor = ahead;
    time.day = first;
    SkipPunctuation(cursor);
    return ReadYear(cursor, time);
  }
  time.month = first;
  time.day_and_month_may_swap = true;
  const char separator = cursor.next();
  // A date such as 10-12-01 is refused, because it could just as well start with the year.
  return cursor.TakeAnyOf("/.-") && cursor.Number(1, 2, time.day) && cursor.Take(separator) && ReadYear(cursor, time) &&
         (separator != '-' || !time.short_year);
}

bool ReadDate(TimeCursor& cursor, WrittenTime& time) {
  if (cursor.WeekdayName()) SkipPunctuation(cursor);
  if (cursor.MonthName(time.month)) return ReadMonthFirst(cursor, time);
  if (cursor.digits() == 8) {
    return cursor.Number(4, 4, time.year) && cursor.Number(2, 2, time.month) && cursor.Number(2, 2, time.day);
  }
  return cursor.digits() == 4 ? ReadYearFirst(cursor, time) : ReadYearLast(cursor, time);
}

}  // namespace

bool ReadAnyForm(std::string_view text, WrittenTime& time) {
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  if (ReadNumber(text, time) || ReadNumberWithExponent(text, time)) return true;
  if (AllDigits(text)) return false;
  TimeCursor cursor(text);
  if (!ReadDate(cursor, time)) return false;
  if (cursor.done()) return true;
  if (!cursor.TakeAnyOf("Tt:_,") && !cursor.Spaces()) return false;
  cursor.Spaces();
  if (cursor.Take("at ")) cursor.Spaces();
  if (!ReadClock(cursor, time)) return false;
  if (time.offset_seconds && (cursor.Spaces() || cursor.next() == '[')) SkipZoneName(cursor);
  return cursor.done();
}

}  // namespace headcount::readers
