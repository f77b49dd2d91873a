#include "ingest/report/report.h"

#include <headcount/error.h>

#include <algorithm>

#include "ingest/report/alignment_check.h"
#include "ingest/report/row_maker.h"

namespace headcount::internal {

void CheckSeriesLength(const Periods& periods, Time first, Time last) {
  const int64_t rows = (last - first) / periods.length() + 1;
  if (rows <= kMaxRows) return;
  throw Error("the series would have about " + std::to_string(rows) + " rows, and the limit is 10 million: the times " +
              "run from " + periods.zone().Format(first) + " to " + periods.zone().Format(last) +
              "; narrow the range, or choose a longer step");
}

Report::Report(Snapshot& snapshot, const Selection& selection)
    : snapshot_(snapshot),
      selection_(selection),
      filtered_(snapshot, selection),
      range_(snapshot.grid().Widen(selection.range())) {}

TimeRange Report::Covered() {
  const TimeRange asked = selection_.extent();
  TimeRange covered = snapshot_.grid().Widen(asked);
  const bool open_start = asked.from == Time::min() && !asked.empty();
  const bool open_end = asked.to == Time::max() && !asked.empty();
  if (!open_start && !open_end) return covered;
  // An open end is replaced by that end of the data. If all the data lies beyond the other end, the range is empty.
  const TimeRange data = snapshot_.DataSpan(selection_.streams());
  if (open_start && open_end && data.empty()) return {Time(), Time()};
  if (open_start) covered.from = std::min(data.from, covered.to);
  if (open_end) covered.to = std::max(data.to, covered.from);
  return covered;
}

TimeRange Report::Reach(const SeriesOptions& options) {
  if (!options.every || !options.rolling) return range_;
  return snapshot_.grid().Widen(Windows(*options.every, options.rolling, selection_.zone(), range_).reach());
}

void Report::Rows(const SeriesOptions& options, bool sketches, const RowSink& sink) {
  CheckSeriesOptions(options);
  RowMaker maker(filtered_, options, sketches, sink);
  if (options.every) return Series(options, maker);
  maker.Make({&range_, 1}, Covered());
}

void Report::Series(const SeriesOptions& options, RowMaker& maker) {
  using End = Snapshot::End;
  const BucketGrid& grid = snapshot_.grid();
  const Windows windows(*options.every, options.rolling, selection_.zone(), range_);
  // A rolling series also has the rows, up to an end that the query names, whose windows still hold earlier events.
  const auto rolls_into = [&](Time time) {
    if (!options.rolling || !InCalendar(time) || !range_.Contains(time)) return false;
    const Time end = windows.PeriodOf(time).to;
    return filtered_.Find(End::kFirst, grid.Widen({windows.StartOfWindow(end), end})).has_value();
  };
  const std::optional<TimeRange> first =
      rolls_into(range_.from) ? TimeRange{range_.from, range_.from + kTick} : filtered_.Find(End::kFirst, range_);
  if (!first) return;
  const TimeRange last = filtered_.Find(End::kLast, Reach(options)).value_or(*first);
  TimeRange data = BoundingRange(*first, {first->from, last.to});
  if (!InCalendar(data.from) || !InCalendar(data.to))
    throw Error("the data has times too far from today for a series; narrow the range");
  const bool rolls_on = options.rolling && range_.to != Time::max();
  if (rolls_on) data.to = std::min(range_.to, windows.rolling()->After(data.to));
  if (!maker.by_stream() || options.cumulative) CheckSeriesLength(windows.periods(), data.from, data.to);
  const AlignmentCheck alignment(grid, windows, range_, data);
  alignment.CheckAhead();

  const Time start = range_.from != Time::min() ? range_.from : windows.PeriodOf(data.from).from;
  const auto window_of = [&](TimeRange period) {
    if (options.rolling) return TimeRange{grid.BucketAt(windows.StartOfWindow(period.to)).from, period.to};
    return TimeRange{options.cumulative ? start : period.from, period.to};
  };
  const auto has_rows_from = [&](Time time) {
    return time < last.to || (rolls_on && time < range_.to && window_of(windows.PeriodOf(time)).from < last.to);
  };
  std::vector<TimeRange> batch;
  for (Time time = data.from;;) {
    batch.clear();
    do {
      const TimeRange period = windows.PeriodOf(time);
      alignment.Check(period);
      batch.push_back(window_of(period));
      time = period.to;
    } while (batch.size() < maker.batch_size() && has_rows_from(time));
    const RowMaker::Outcome outcome = maker.Make(batch);
    time = batch[outcome.windows - 1].to;
    if (!has_rows_from(time)) return;
    // By stream an empty period has no rows, so a gap is skipped.
    if (!outcome.last_had_rows && time < last.to)
      time = filtered_.Find(End::kFirst, {time, range_.to}).value_or(last).from;
  }
}

void Report::Buckets(const RowSink& sink) {
  const SeriesOptions by_stream{.by_stream = true};
  RowMaker maker(filtered_, by_stream, true, sink);
  std::vector<TimeRange> batch;
  for (TimeRange rest = range_; const std::optional<TimeRange> next = filtered_.Find(Snapshot::End::kFirst, rest);) {
    batch = {*next};
    while (batch.size() < maker.batch_size() && batch.back().to < rest.to)
      batch.push_back(snapshot_.grid().BucketAt(batch.back().to));
    rest.from = batch[maker.Make(batch).windows - 1].to;
  }
}

}  // namespace headcount::internal
