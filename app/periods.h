// Cuts time into the periods of a series, in UTC.
#pragma once

#include <headcount/time.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace headcount::app {

// Steps under a day count from midnight, and the day's last one may be short. Longer ones count from 1970, and weeks
// start on Monday.
class Periods {
 public:
  // A number and s, m, h, d, w or mo. Throws for anything else.
  explicit Periods(std::string_view step);

  // Of the period that holds `time`.
  [[nodiscard]] Time StartOf(Time time) const { return StartOfNumber(NumberOf(time)); }
  [[nodiscard]] Time EndOf(Time time) const { return StartOfNumber(NumberOf(time) + 1); }
  // How many periods there are from the one of `first` to the one of `last`.
  [[nodiscard]] uint64_t Count(Time first, Time last) const {
    return static_cast<uint64_t>(NumberOf(last) - NumberOf(first)) + 1;
  }

 private:
  [[nodiscard]] int64_t NumberOf(Time time) const;
  [[nodiscard]] Time StartOfNumber(int64_t number) const;
  [[nodiscard]] int64_t steps_per_day() const;

  int64_t months_ = 0;
  int64_t step_ms_ = 0;  // If `months_` is 0.
  int64_t origin_ms_ = 0;
};

// RFC 3339, with milliseconds only where there are any.
std::string FormatTime(Time time);

}  // namespace headcount::app
