// The pieces that written times are made of. Both time parsers read with these.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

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
  std::optional<int> offset_seconds;  // East of UTC.
  std::optional<int64_t> epoch_ms;    // If set, it stands for all the above.

  bool day_and_month_may_swap = false;  // `month` is the first number and `day` the second, for now.
  bool short_year = false;
  bool odd_epoch = false;  // A number that is more likely something else.
};

// Each function either takes its piece off the front and returns true, or takes nothing.
class TimeCursor {
 public:
  explicit TimeCursor(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] char next() const { return rest_.empty() ? '\0' : rest_.front(); }
  [[nodiscard]] char last() const { return rest_.empty() ? '\0' : rest_.back(); }
  // How many digits come next.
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
  // In any letter case.
  bool Take(std::string_view word);
  // No-break spaces too, which some locales put before AM and PM.
  bool Spaces();
  void TakeRest() { rest_ = {}; }

  // As many digits as there are, up to `most`.
  template <class T>
  bool Number(size_t fewest, size_t most, T& value) {
    size_t count = 0;
    T sum = 0;
    for (; count < most && count < rest_.size() && IsDigit(rest_[count]); ++count) {
      sum = sum * 10 + static_cast<T>(rest_[count] - '0');
    }
    if (count < fewest) return false;
    value = sum;
    rest_.remove_prefix(count);
    return true;
  }

  // The digits after a decimal point, rounded down.
  bool Fraction(int& millisecond);
  // Two digits: 1969 to 2068, as in POSIX.
  bool ShortYear(int& year);
  // English names, whole or cut to three letters.
  bool MonthName(int& month);
  bool WeekdayName();
  bool AmOrPm(bool& pm);
  // Z, UTC, GMT, or an offset such as +02, -0330 or GMT+2. Other abbreviations are ambiguous.
  bool Zone(std::optional<int>& offset_seconds);

 private:
  std::string_view rest_;
};

// False unless `hour` is on a 12-hour clock.
inline bool To24Hours(bool pm, int& hour) {
  if (hour > 12) return false;
  hour = hour % 12 + (pm ? 12 : 0);
  return true;
}

}  // namespace headcount::readers
