#include "ingest/report/report.h"

#include <headcount/error.h>

#include <algorithm>
#include <queue>
#include <utility>

#include "ingest/report/alignment_check.h"
#include "ingest/report/period_rows.h"

namespace headcount::internal {
namespace {

// A priority queue of streams, ordered by the time of their next data.
class StreamQueue {
 public:
  StreamQueue(FilteredSnapshot& filtered, TimeRange range) : filtered_(filtered), end_(range.to) {
    for (size_t stream = 0; stream < filtered.all().end; ++stream) Resume(stream, range.from);
  }

  [[nodiscard]] bool done() const { return queue_.empty(); }
  [[nodiscard]] Time next() const { return queue_.top().first; }

  // Returns the streams that have data before `time`, in order. Each is queued again at its first data from `time` on.
  std::vector<size_t> TakeUntil(Time time) {
    std::vector<size_t> streams;
    for (; !done() && next() < time; queue_.pop()) streams.push_back(queue_.top().second);
    for (const size_t stream : streams) Resume(stream, time);
    std::ranges::sort(streams);
    return streams;
  }

 private:
  using Entry = std::pair<Time, size_t>;

  void Resume(size_t stream, Time from) {
    const Time first = filtered_.FirstIn({stream, stream + 1}, {from, end_});
    if (first != Time::max()) queue_.emplace(first, stream);
  }

  FilteredSnapshot& filtered_;
  Time end_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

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
  const TimeRange data = snapshot_.DataSpan();
  if (open_start && open_end && data.empty()) return {Time(), Time()};
  if (open_start) covered.from = std::min(data.from, covered.to);
  if (open_end) covered.to = std::max(data.to, covered.from);
  return covered;
}

TimeRange Report::Reach(const SeriesOptions& options) {
  if (!options.every || !options.rolling) return range_;
  return snapshot_.grid().Widen(Windows(*options.every, options.rolling, selection_.zone(), range_).reach());
}

void Report::Rows(const SeriesOptions& options, const RowSink& sink) {
  CheckSeriesOptions(options);
  if (options.every) {
    Series(options, sink);
  } else {
    Totals(options, sink);
  }
}

void Report::Totals(const SeriesOptions& options, const RowSink& sink) {
  const TimeRange covered = Covered();
  TopRows rows(options, snapshot_.names(), sink);
  const auto add = [&](StreamGroup streams) {
    SketchBody body = filtered_.EmptySketch();
    filtered_.Unite(streams, range_, body);
    rows.Add(covered, streams.first, body);
  };
  if (!rows.by_stream()) add(filtered_.all());
  for (size_t stream = 0; rows.by_stream() && stream < snapshot_.names().size(); ++stream) add({stream, stream + 1});
  rows.EndPeriod();
}

void Report::Series(const SeriesOptions& options, const RowSink& sink) {
  const Windows windows(*options.every, options.rolling, selection_.zone(), range_);
  // A rolling series also has rows for periods without events, if their windows still hold earlier events. After the
  // last event, such rows appear only if the query has an end.
  const auto rolls_into = [&](Time time) {
    if (!options.rolling || !InCalendar(time) || !range_.Contains(time)) return false;
    const Time end = windows.PeriodOf(time).to;
    return HasEvents({windows.StartOfWindow(end), end});
  };
  StreamQueue queue(filtered_, range_);
  TimeRange data = filtered_.SpanIn(filtered_.all(), range_);
  if (rolls_into(range_.from)) {
    data = BoundingRange(data, {range_.from, range_.from + kTick});
  } else if (queue.done()) {
    return;
  } else {
    data.from = queue.next();
  }
  if (!InCalendar(data.from) || !InCalendar(data.to)) {
    throw Error("the data has times too far from today for a series; narrow the range");
  }
  const bool rolls_on = options.rolling && range_.to != Time::max();
  if (rolls_on) data.to = std::min(range_.to, windows.rolling()->After(data.to));
  TopRows top_rows(options, snapshot_.names(), sink);
  if (!top_rows.by_stream() || options.cumulative) CheckSeriesLength(windows.periods(), data.from, data.to);
  const AlignmentCheck alignment(snapshot_.grid(), windows, range_, data);
  alignment.CheckAhead();

  TimeRange period = windows.PeriodOf(data.from);
  PeriodRows rows(filtered_, snapshot_.grid(), windows, range_, top_rows);
  if (options.cumulative) rows.CountFrom(range_.from != Time::min() ? range_.from : period.from);
  while (true) {
    alignment.Check(period);
    const bool more_rows = rows.Add(period, queue.TakeUntil(period.to));
    if (queue.done() && !(rolls_on && rolls_into(period.to))) return;
    period = windows.PeriodOf(more_rows || queue.done() ? period.to : queue.next());
  }
}

void Report::Buckets(const RowSink& sink) {
  for (StreamQueue queue(filtered_, range_); !queue.done();) {
    const TimeRange bucket = snapshot_.grid().BucketAt(queue.next());
    for (const size_t stream : queue.TakeUntil(bucket.to)) {
      SketchBody body = filtered_.EmptySketch();
      filtered_.Unite({stream, stream + 1}, bucket, body);
      sink({.range = bucket, .stream = snapshot_.names()[stream], .body = body});
    }
  }
}

}  // namespace headcount::internal
