// Makes the rows of each period of a series, reusing the unions computed for earlier periods.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "ingest/report/sliding_union.h"
#include "ingest/report/top_rows.h"
#include "ingest/report/windows.h"

namespace headcount::internal {

class PeriodRows {
 public:
  // `range` is the range of the series, widened to whole buckets.
  PeriodRows(FilteredSnapshot& filtered, const BucketGrid& grid, const Windows& windows, TimeRange range,
             TopRows& top_rows)
      : filtered_(filtered), grid_(grid), windows_(windows), range_(range), top_rows_(top_rows) {}

  // Makes the series cumulative.
  void CountFrom(Time start) { start_ = start; }

  // Makes the rows of `period`. `streams` lists the streams that have data in it, in order. Returns true if the next
  // period may have rows even if it has no data, in which case the caller must not skip it.
  bool Add(TimeRange period, std::span<const size_t> streams);

 private:
  struct Running {
    SketchBody body;
    uint64_t highest = 0;
  };

  // A "line" is one sequence of rows. By stream, each stream is a line. Otherwise all streams form line 0.
  [[nodiscard]] size_t LineOf(size_t stream) const { return top_rows_.by_stream() ? stream : 0; }
  [[nodiscard]] StreamGroup StreamsOf(size_t line) const {
    return top_rows_.by_stream() ? StreamGroup{line, line + 1} : filtered_.all();
  }

  void AddPlain(TimeRange period, std::span<const size_t> streams);
  void AddCumulative(TimeRange period, std::span<const size_t> streams);
  void AddRolling(TimeRange period, std::span<const size_t> streams);
  void LookAhead(TimeRange period);

  FilteredSnapshot& filtered_;
  const BucketGrid& grid_;
  const Windows& windows_;
  TimeRange range_;
  TopRows& top_rows_;

  std::optional<Time> start_;
  std::map<size_t, Running> totals_;

  std::map<size_t, SlidingUnion> sliding_;
  std::vector<Time> starts_;  // The window starts of this period and of the next few periods.
  Time ahead_;                // The end of the last period in `starts_`.
  std::optional<Time> done_;  // The end of the previous period.
};

}  // namespace headcount::internal
