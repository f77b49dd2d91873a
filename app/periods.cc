#include "periods.h"

#include <cctz/time_zone.h>
#include <headcount/error.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "text.h"
#include "timeline.h"

namespace headcount::app {
namespace {

namespace chrono = std::chrono;
using internal::FloorDivide;
using internal::Milliseconds;

constexpr int64_t kDayMs = 86'400'000;
constexpr int64_t kLongestMs = kDayMs * 366 * 1000;

}  // namespace

Periods::Periods(std::string_view step) {
  const std::map<std::string_view, int64_t> unit_ms = {{"s", 1000},   {"m", 60'000},     {"h", 3'600'000},
                                                       {"d", kDayMs}, {"w", 7 * kDayMs}, {"mo", 30 * kDayMs}};
  int64_t count = 0;
  const std::string_view unit(std::from_chars(step.data(), step.data() + step.size(), count).ptr,
                              step.data() + step.size());
  const auto found = unit_ms.find(unit);
  if (found == unit_ms.end() || count < 1 || count > kLongestMs / found->second) {
    throw Error(readers::Excerpt(step) +
                " is not a duration of up to 1,000 years; write a whole number and s, m, h, d, w or mo, as in 15m");
  }
  if (unit == "mo") {
    months_ = count;
  } else {
    step_ms_ = count * found->second;
  }
  if (unit == "w") origin_ms_ = -3 * kDayMs;  // 1970 began on a Thursday.
}

int64_t Periods::steps_per_day() const { return (kDayMs + step_ms_ - 1) / step_ms_; }

int64_t Periods::NumberOf(Time time) const {
  const int64_t ms = Milliseconds(time);
  const int64_t day = FloorDivide(ms, kDayMs);
  if (months_ > 0) return FloorDivide(cctz::civil_month(cctz::civil_day() + day) - cctz::civil_month(), months_);
  if (step_ms_ >= kDayMs) return FloorDivide(ms - origin_ms_, step_ms_);
  return day * steps_per_day() + (ms - day * kDayMs) / step_ms_;
}

Time Periods::StartOfNumber(int64_t number) const {
  if (months_ > 0)
    return Time(chrono::days(cctz::civil_day(cctz::civil_month() + number * months_) - cctz::civil_day()));
  if (step_ms_ >= kDayMs) return Time(chrono::milliseconds(origin_ms_ + number * step_ms_));
  const int64_t day = FloorDivide(number, steps_per_day());
  return Time(chrono::milliseconds(day * kDayMs + (number - day * steps_per_day()) * step_ms_));
}

std::string FormatTime(Time time) {
  const char* format = Milliseconds(time) % 1000 == 0 ? "%E4Y-%m-%dT%H:%M:%SZ" : "%E4Y-%m-%dT%H:%M:%E3SZ";
  const auto second = chrono::floor<chrono::seconds>(time);
  return cctz::format(format, second + (time - second), cctz::utc_time_zone());
}

}  // namespace headcount::app
