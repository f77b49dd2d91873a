// What can be asked of an Engine, and what it answers. <headcount/engine.h> includes this.
#pragma once

#include <headcount/sketch.h>
#include <headcount/time.h>

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <ratio>
#include <string>
#include <type_traits>
#include <vector>

namespace headcount {

namespace internal {
class Periods;
}  // namespace internal

// A stretch of time in some streams: an episode of a show, or a campaign's flight.
struct Segment {
  std::vector<std::string> streams{};  // Patterns. None means those of the query.
  Time from = Time::min();
  Time to = Time::max();
};

// The part [from, to) of each day, by the local clock. It runs past midnight if `to` is the earlier.
struct Hours {
  std::chrono::minutes from{};
  std::chrono::minutes to = std::chrono::hours(24);
};

struct Query {
  // Patterns, of which a stream must match one; none means every stream. `*` matches any run of characters, `/`
  // included, and `\` escapes `*`, `,` and `\`.
  std::vector<std::string> streams{};
  // [from, to), widened to whole buckets.
  Time from = Time::min();
  Time to = Time::max();
  // If there are any, only events in one of them count. Each is widened to whole buckets.
  std::vector<Segment> segments{};
  std::optional<Hours> hours{};
  // Of `hours`, and of a series' days, weeks and months: a name such as "Europe/Berlin", "+05:45" or "local".
  std::string zone = "UTC";
};

// A count, and the range [from, to) that it covers. An end that the query left open is that of the streams' data.
struct Answer : Count {
  Time from;
  Time to;

  friend bool operator==(const Answer&, const Answer&) = default;
};

// A length of time, from 1 ms to 1,000 years. std::chrono's days, weeks, months and years go by the local calendar, so
// days(1) may be 23 hours. Other units are elapsed time.
class Step {
 public:
  template <class Rep, class Period>
    requires std::is_convertible_v<std::chrono::duration<Rep, Period>, std::chrono::milliseconds>
  constexpr Step(std::chrono::duration<Rep, Period> length) : ms_(Time(length).time_since_epoch().count()) {
    if (std::ratio_equal_v<Period, std::chrono::days::period>) unit_ = Unit::kDays;
    if (std::ratio_equal_v<Period, std::chrono::weeks::period>) unit_ = Unit::kWeeks;
    if (std::ratio_equal_v<Period, std::chrono::months::period>) unit_ = Unit::kMonths;
    if (std::ratio_equal_v<Period, std::chrono::years::period>) unit_ = Unit::kMonths;
  }

  friend constexpr bool operator==(Step, Step) = default;

 private:
  friend class internal::Periods;
  enum class Unit : uint8_t { kElapsed, kDays, kWeeks, kMonths };

  int64_t ms_;  // On average.
  Unit unit_ = Unit::kElapsed;
};

struct SeriesOptions {
  // A row per period. Steps under a day count from local midnight and longer ones from 1970; weeks start on Monday.
  // Default: one period, the query's whole range.
  std::optional<Step> every{};
  // A row per stream that has events in the row's range.
  bool by_stream = false;
  // By stream, but only so many of each period, the largest first. 0 for no such limit.
  size_t top = 0;
  // Each row counts from the start of the series. Needs `every`.
  bool cumulative = false;
  // Each row counts this far back from its end, before the query's `from` too. Needs `every`, and not `cumulative`.
  std::optional<Step> rolling{};
};

// Its count is the very one that a query of its range gives.
struct SeriesRow : Answer {
  std::string stream{};    // By stream.
  uint64_t new_count = 0;  // If cumulative: the rise over the highest earlier row.

  friend bool operator==(const SeriesRow&, const SeriesRow&) = default;
};

}  // namespace headcount
