#include "ingest/report/report.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "ingest/report/alignment_check.h"
#include "ingest/report/auto_step.h"
#include "ingest/report/row_maker.h"
#include "ingest/report/stream_groups.h"

namespace headcount::internal {
namespace {

// Whether a stream has rows in periods in which it has no events, so that the rows may far outnumber the buckets.
bool RepeatsStreams(const SeriesOptions& options) {
  return IsByStream(options) && (options.rolling || options.cumulative || options.fill);
}

[[noreturn]] void RefuseRowsOfStreams() {
  throw Error(
      "the series would have over 10 million rows, which is the limit; ask for fewer streams, a narrower range or a "
      "longer step");
}

void CheckRowsOfStreams(const SeriesOptions& options, size_t streams, int64_t rows_of_each) {
  if (options.top > 0) streams = std::min(streams, options.top);
  if (streams > 0 && rows_of_each > kMaxRows / static_cast<int64_t>(streams)) RefuseRowsOfStreams();
}

}  // namespace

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
  const TimeRange data = snapshot_.DataSpan(selection_.streams(), covered);
  if (open_start && open_end && data.empty()) return {Time(), Time()};
  if (open_start) covered.from = std::min(data.from, covered.to);
  if (open_end) covered.to = std::max(data.to, covered.from);
  return covered;
}

TimeRange Report::Reach(const SeriesOptions& options) {
  if (!options.every || !options.rolling) return range_;
  return snapshot_.grid().Widen(Windows(*options.every, options.rolling, selection_.zone(), range_).reach());
}

SeriesOptions Report::WithStep(SeriesOptions options) {
  if (!std::exchange(options.auto_every, false)) return options;
  const std::optional<TimeRange> first = filtered_.Find(Snapshot::End::kFirst, range_);
  const std::optional<TimeRange> last = filtered_.Find(Snapshot::End::kLast, range_);
  TimeRange data = first && last ? TimeRange{first->from, last->to} : kNever;
  if (options.fill || options.rolling) data = WithEndsOf(data, range_);
  // Only rolling windows can then have events, from before the range.
  if (data.empty() && InCalendar(range_.from)) data = Intersect(range_, snapshot_.grid().BucketAt(range_.from));
  // Without such a range the series is empty or is refused, whatever its step.
  const TimeRange span = WithEndsOf(data, range_);
  options.every = data.empty() || !InCalendar(span.from) || !InCalendar(span.to)
                      ? Step(std::chrono::days(1))
                      : FittingStepFor(snapshot_.grid(), selection_.zone(), options.rolling, range_, data);
  return options;
}

void Report::Rows(const SeriesOptions& options, RowDetail detail, const RowSink& sink) {
  CheckSeriesOptions(options);
  if (options.auto_every) return Rows(WithStep(options), detail, sink);
  int64_t rows = 0;
  const RowSink limited = [&](const ReportRow& row) {
    if (RepeatsStreams(options) && ++rows > kMaxRows) RefuseRowsOfStreams();
    // Where a merged store was pruned, nobody knows that a count is 0.
    if (!options.fill || row.count.high > 0 || row.range.from >= snapshot_.source_pruned_before()) sink(row);
  };
  RowMaker maker(filtered_, options, detail, limited);
  if (options.every) return Series(options, maker);
  filtered_.CutAt(selection_.range());
  maker.Make({&range_, 1}, Covered());
}

// A stream has a row in each period that its first event's window reaches. Counting the streams takes a pass over the
// data, which is worth it only where they have many rows.
void Report::CheckRepeatedRows(const SeriesOptions& options, const Windows& windows, TimeRange data, Time last) {
  const auto rows_from = [&](Time time) {
    const Time end = options.rolling ? std::min(data.to, windows.rolling()->After(time)) : data.to;
    return (end - time) / windows.periods().length();
  };
  CheckRowsOfStreams(options, 1, rows_from(data.from));
  const TimeRange early =
      snapshot_.grid().Widen({data.from, std::min<Time>(last, data.from + (data.to - data.from) / 2)});
  if (const int64_t rows = rows_from(early.to); rows >= 100 && !early.empty())
    CheckRowsOfStreams(options, NamesIn(early, options).size(), rows);
}

std::vector<std::string> Report::NamesIn(TimeRange range, const SeriesOptions& options) {
  std::vector<std::string> names;
  const SeriesOptions whole{.by_stream = true, .group_by = options.group_by};
  const RowSink note = [&](const ReportRow& row) { names.emplace_back(row.stream); };
  RowMaker(filtered_, whole, RowDetail::kCount, note).Make({&range, 1});
  return names;
}

std::vector<std::string> Report::NamesInReach(const SeriesOptions& options) {
  std::vector<std::string> names = NamesIn(Reach(options), options);
  for (const std::string& stream : selection_.named_streams()) {
    names.push_back(stream);
    if (!options.group_by.empty()) GroupOf(stream, options.group_by, names.back());
  }
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

void Report::Series(const SeriesOptions& options, RowMaker& maker) {
  using End = Snapshot::End;
  const BucketGrid& grid = snapshot_.grid();
  // Rows of 0 must not stand for time that was pruned.
  const TimeRange range =
      options.fill && range_.from != Time::min() ? Intersect(range_, {.from = snapshot_.pruned_before()}) : range_;
  if (range.empty()) return;
  const Windows windows(*options.every, options.rolling, selection_.zone(), range);
  // A rolling series also has the rows, up to an end that the query names, whose windows still hold earlier events.
  const auto rolls_into = [&](Time time) {
    if (!options.rolling || !InCalendar(time) || !range.Contains(time)) return false;
    const Time end = windows.PeriodOf(time).to;
    return filtered_.Find(End::kFirst, grid.Widen({windows.StartOfWindow(end), end})).has_value();
  };
  const bool fills_start = options.fill && range.from != Time::min();
  const bool fills_end = options.fill && range.to != Time::max();
  const auto first_bucket = [&]() -> std::optional<TimeRange> {
    if (rolls_into(range.from)) return TimeRange{range.from, range.from + kTick};
    if (!fills_start) return filtered_.Find(End::kFirst, range);
    const Time complete = std::clamp(snapshot_.source_pruned_before(), range.from, range.to);
    const std::optional<TimeRange> earlier = filtered_.Find(End::kFirst, grid.Widen({range.from, complete}));
    return earlier || complete == range.to ? earlier : TimeRange{complete, complete + kTick};
  };
  const std::optional<TimeRange> first = first_bucket();
  // A filled series needs both its ends, from the query or from the data.
  if (!first || (fills_start && !fills_end && !rolls_into(range.from) && Misses({}))) return;
  const TimeRange last = filtered_.Find(End::kLast, Reach(options)).value_or(*first);
  TimeRange data = BoundingRange(*first, {first->from, fills_end ? range.to : last.to});
  if (!InCalendar(data.from) || !InCalendar(data.to))
    throw Error("the data has times too far from today for a series; narrow the range");
  const bool rolls_on = options.rolling && range.to != Time::max();
  if (rolls_on) data.to = std::min(range.to, windows.rolling()->After(data.to));
  if (!IsByStream(options) || options.cumulative || options.fill)
    CheckSeriesLength(windows.periods(), data.from, data.to);
  if (RepeatsStreams(options)) CheckRepeatedRows(options, windows, data, last.to);
  const AlignmentCheck alignment(grid, windows, range, data);
  alignment.CheckAhead();
  if (options.fill && IsByStream(options)) {
    std::vector<std::string> names = NamesInReach(options);
    if (names.empty()) return;
    CheckRowsOfStreams(options, names.size(), (data.to - data.from) / windows.periods().length());
    maker.AlwaysGive(std::move(names));
  }

  const Time start = range.from != Time::min() ? range.from : windows.PeriodOf(data.from).from;
  const auto window_of = [&](TimeRange period) {
    if (options.rolling) return TimeRange{grid.BucketAt(windows.StartOfWindow(period.to)).from, period.to};
    return TimeRange{options.cumulative ? start : period.from, period.to};
  };
  const auto has_rows_from = [&](Time time) {
    if (fills_end) return time < range.to;
    return time < last.to || (rolls_on && time < range.to && window_of(windows.PeriodOf(time)).from < last.to);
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
    if (!options.fill && !outcome.last_had_rows && time < last.to)
      time = filtered_.Find(End::kFirst, {time, range.to}).value_or(last).from;
  }
}

void Report::Buckets(SeriesOptions options, RowDetail detail, const RowSink& sink) {
  options.by_stream = true;
  RowMaker maker(filtered_, options, detail, sink);
  std::vector<TimeRange> batch;
  for (TimeRange rest = range_; const std::optional<TimeRange> next = filtered_.Find(Snapshot::End::kFirst, rest);) {
    batch = {*next};
    while (batch.size() < maker.batch_size() && batch.back().to < rest.to)
      batch.push_back(snapshot_.grid().BucketAt(batch.back().to));
    rest.from = batch[maker.Make(batch).windows - 1].to;
  }
}

}  // namespace headcount::internal
