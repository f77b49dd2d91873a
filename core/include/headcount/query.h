// The types of an Engine's queries and answers. <headcount/engine.h> includes this header.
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

// A time range in some streams, such as an episode of a show or the run of an ad campaign.
struct Segment {
  std::vector<std::string> streams{};  // Stream patterns. If empty, the query's patterns apply.
  Time from = Time::min();
  Time to = Time::max();
};

// The part [from, to) of each day, by the local clock. It runs past midnight if `to` is earlier than `from`.
struct Hours {
  std::chrono::minutes from{};
  std::chrono::minutes to = std::chrono::hours(24);
};

struct Query {
  // Selects the streams that match any of these patterns, or every stream if the list is empty. `*` matches any run of
  // characters, including `/`, and `\` escapes `*`, `,` and `\`.
  std::vector<std::string> streams{};
  // The time range [from, to), which is widened to whole buckets. If it cuts a bucket, a total's `low` counts only the
  // whole buckets inside it.
  Time from = Time::min();
  Time to = Time::max();
  // If segments are given, an event counts only if it is in one of them. Each is widened like that range.
  std::vector<Segment> segments{};
  std::optional<Hours> hours{};
  // The time zone for `hours` and for a series' days, weeks and months, such as "Europe/Berlin", "+05:45" or "local".
  std::string zone = "UTC";
  // Leaves out the streams that match any of these patterns, in the segments too.
  std::vector<std::string> except{};
  // Keeps only the streams whose dimensions meet all these conditions, such as "country=DE,FR" or "campaign!~^test".
  std::vector<std::string> where{};
  // The day on which a series' weeks start.
  std::chrono::weekday week_start = std::chrono::Monday;
};

// A count, and the range [from, to) that it covers. If the query left an end open, that end is where the selected
// streams' data starts or stops.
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

  int64_t ms_;  // For a calendar unit, this is the average length.
  Unit unit_ = Unit::kElapsed;
};

struct SeriesOptions {
  // Gives one row per period of this length. Steps shorter than a day are aligned to local midnight, and longer steps
  // to 1970. By default there is one period, the query's whole range.
  std::optional<Step> every{};
  // Gives one row per stream that has events in the row's range.
  bool by_stream = false;
  // Works like `by_stream`, but keeps only this many streams per period, the largest first. 0 means no limit.
  size_t top = 0;
  // Each row counts from the start of the series. Needs `every`.
  bool cumulative = false;
  // Each row counts a window of this length that ends where the row ends, even if the window starts before the query's
  // `from`. Needs `every`, and cannot be combined with `cumulative`.
  std::optional<Step> rolling{};
  // A stream's name has parts, which are split at `/` and numbered from 1. This gives one row for each choice of the
  // listed parts, which counts all the streams that have them. A missing part is empty. `top` then ranks these rows.
  std::vector<size_t> group_by{};
  // Fills in SeriesRow::exclusive. Needs `by`, `by_stream`, `top` or `group_by`.
  bool exclusive = false;
  // Extends the series to the query's `from` and `to`, where those are given, but not into pruned time. By stream, each
  // stream that has a row in any period gets one in every period. Needs a step.
  bool fill = false;
  // Takes the place of `every`, and chooses the shortest round step that fits the buckets and cuts the range into at
  // most about 400 periods.
  bool auto_every = false;
  // Works like `group_by`, but takes the names of dimensions, and fills in SeriesRow::values.
  std::vector<std::string> by{};
};

// One row of a series. Its count is exactly what a query of the row's range returns.
struct SeriesRow : Answer {
  std::string stream{};               // The stream's name, or the group's parts joined by `/`, if the rows are split.
  uint64_t new_count = 0;             // In a cumulative series, the increase over the highest earlier row.
  Count exclusive{};                  // The IDs of this row that no other selected stream saw in the row's range.
  uint64_t events = 0;                // The estimated number of distinct events, if the engine keeps frequency.
  std::vector<std::string> values{};  // The value of each dimension in `by`.
  // The 95% intervals of `new_count` and `events`.
  uint64_t new_low = 0;
  uint64_t new_high = 0;
  uint64_t events_low = 0;
  uint64_t events_high = 0;

  friend bool operator==(const SeriesRow&, const SeriesRow&) = default;
};

}  // namespace headcount
