#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <ratio>
#include <type_traits>

namespace headcount {

// A moment, in milliseconds since 1970 UTC. Conversions round down, and stop at min() and max() rather than overflow.
class Time : public std::chrono::sys_time<std::chrono::milliseconds> {
  // Floor() is defined before its callers, because otherwise Clang cannot use it in a constant expression.
  template <class Rep, class Period>
  static constexpr duration Floor(std::chrono::duration<Rep, Period> value) {
    if constexpr (!std::is_integral_v<Rep> || std::is_unsigned_v<Rep> || std::ratio_greater_v<Period, std::milli>) {
      const double ms = std::chrono::duration<double, std::milli>(value).count();
      if (ms >= 0x1p63) return duration::max();
      if (!(ms > -0x1p63)) return duration::min();
    }
    return std::chrono::floor<duration>(value);
  }

 public:
  constexpr Time() = default;

  template <class Duration>
  constexpr Time(std::chrono::sys_time<Duration> time) : Time(time.time_since_epoch()) {}

  template <class Rep, class Period>
  constexpr explicit Time(std::chrono::duration<Rep, Period> since_1970) : time_point(Floor(since_1970)) {}

  // The standard comparisons would convert max() to the finer unit, and overflow.
  template <class Duration>
  friend constexpr std::strong_ordering operator<=>(Time a, std::chrono::sys_time<Duration> b) {
    const Time floor = b;
    if (a != floor || !std::ratio_less_v<typename Duration::period, std::milli>) return a <=> floor;
    return floor.time_since_epoch() < b.time_since_epoch() ? std::strong_ordering::less : std::strong_ordering::equal;
  }
  template <class Duration>
  friend constexpr bool operator==(Time a, std::chrono::sys_time<Duration> b) {
    return std::is_eq(a <=> b);
  }
  friend constexpr std::strong_ordering operator<=>(Time a, Time b) {
    return a.time_since_epoch() <=> b.time_since_epoch();
  }
  friend constexpr bool operator==(Time a, Time b) { return a.time_since_epoch() == b.time_since_epoch(); }

  static constexpr Time min() { return time_point::min(); }
  static constexpr Time max() { return time_point::max(); }
};

}  // namespace headcount
