// Reads the parts of a written time, such as numbers, month names and zones. ReadAnyForm() and TimePattern both use it.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "util/text.h"

namespace headcount::readers {

// A time as it was written. Nothing has checked yet that the date exists.
struct WrittenTime {
  int year = 0;
  int month = 1;
  int day = 1;
  int hour = 0;
  int minute = 0;
  int second = 0;
  int millisecond = 0;
  std::optional<int> offset_seconds;  // The offset is positive east of UTC.
  std::string_view zone_name;         // A name such as Asia/Shanghai may take the place of an offset.
  std::optional<int64_t> epoch_ms;    // If this is set, it replaces all the fields above.

  // Until the order is known, `month` holds the first number and `day` the second.
  bool day_and_month_may_swap = false;
  bool has_clock = false;
  bool twelve_hour = false;  // The time has AM or PM, so `hour` may not be the number that was written.
  bool short_year = false;
  bool starts_with_name = false;  // The month's name comes first.
  bool odd_epoch = false;         // The number was read as an epoch time, but is more likely a date or in another unit.
};

// Each function that reads a part either consumes it and returns true, or consumes nothing and returns false.
class TimeCursor {
 public:
  explicit TimeCursor(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] char next() const { return rest_.empty() ? '\0' : rest_.front(); }
  [[nodiscard]] char last() const { return rest_.empty() ? '\0' : rest_.back(); }
  // Returns how many digits come next.
  [[nodiscard]] size_t digits() const {
    size_t count = 0;
    while (count < rest_.size() && IsDigit(rest_[count])) ++count;
    return count;
  }

  bool Take(char c) {
    if (rest_.empty() || rest_.front() != c) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool TakeAnyOf(std::string_view choices) {
    return !rest_.empty() && choices.find(rest_.front()) != std::string_view::npos && Take(rest_.front());
  }
  // Consumes `word` in any letter case.
  bool Take(std::string_view word);
  // Consumes blanks, including the no-break spaces that some locales put before AM and PM.
  bool Spaces();
  std::string_view TakeRest() { return std::exchange(rest_, {}); }

  // Reads a number of at least `min_digits` digits, and stops after `max_digits`.
  template <class T>
  bool Number(size_t min_digits, size_t max_digits, T& value) {
    size_t count = 0;
    T sum = 0;
    for (; count < max_digits && count < rest_.size() && IsDigit(rest_[count]); ++count) {
      sum = sum * 10 + static_cast<T>(rest_[count] - '0');
    }
    if (count < min_digits) return false;
    value = sum;
    rest_.remove_prefix(count);
    return true;
  }

  // Reads the digits after a decimal point, rounded down to milliseconds.
  bool Fraction(int& millisecond);
  // Reads a two-digit year as 1969 to 2068, as POSIX does.
  bool ShortYear(int& year);
  // These two read English names, in full or shortened to three or more letters.
  bool MonthName(int& month);
  bool WeekdayName();
  bool AmOrPm(bool& pm);
  // Reads Z, UTC, GMT, or an offset such as +02, -0330 or GMT+2. Other abbreviations are refused, because they are
  // ambiguous.
  bool Zone(std::optional<int>& offset_seconds);

 private:
  std::string_view rest_;
};

// Converts `hour` from the 12-hour clock to the 24-hour clock. Some writers add PM to an hour that needs none, so it
// returns false only for such an hour with AM.
inline bool To24Hours(bool pm, int& hour) {
  if (hour > 12) return pm;
  hour = hour % 12 + (pm ? 12 : 0);
  return true;
}

}  // namespace headcount::readers
