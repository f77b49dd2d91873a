#include "tasks/count.h"

#include <deque>

#include "ingest/report/report.h"
#include "ingest/report/stream_groups.h"
#include "tasks/columns.h"
#include "tasks/counted_events.h"

namespace headcount::tasks {
namespace {

// Returns the range of a row that is not part of a series. Where the query leaves an end open, it is the time of the
// first or the last event, rounded outwards to a whole second.
internal::TimeRange CoveredRange(const internal::Selection& selection, TimeSpan events) {
  using std::chrono::seconds;
  auto [from, to] = selection.extent();
  if (events.empty() && from == Time::min() && to == Time::max()) return {Time(), Time()};
  if (from == Time::min()) from = events.empty() ? to : Time(std::chrono::floor<seconds>(events.first));
  if (to == Time::max()) to = events.empty() ? from : Time(std::chrono::floor<seconds>(events.last) + seconds(1));
  return {from, std::max(from, to)};
}

// Returns patterns that select all of the engine's streams, and name those that --fill gives rows even without events.
std::vector<std::string> AllAndNamed(const CountedEvents& events) {
  const SeriesOptions& series = events.spec().series;
  if (!series.fill || !series.by_stream || events.plan().own_parts) return {};
  std::vector<std::string> patterns = {"*"};
  for (const std::string& stream : events.selection().named_streams()) {
    std::string name = stream;
    if (!series.group_by.empty()) internal::GroupOf(stream, series.group_by, name);
    patterns.push_back(internal::StreamPattern::Escape(name));
  }
  return patterns;
}

// The engine holds only the events that the query selects, so all that is left to do is to cut them into rows.
void CutIntoRows(CountedEvents& events, const AnswerSink& on_row) {
  const QuerySpec& spec = events.spec();
  const TimeSpan span = events.span();
  SeriesOptions series = spec.series;
  series.group_by.clear();  // The sinks have named each stream after its group.
  if (std::exchange(series.auto_every, false)) series.every = AutoStepFor(spec, span);
  const SeriesOptions asked = series;
  if (series.every && !series.by_stream && !span.empty())
    CheckSeriesLength(internal::Periods(*series.every, events.selection().zone()), span.first, span.last);
  const Query& query = spec.query;
  const internal::Selection all(series.every ? Query{.streams = AllAndNamed(events),
                                                     .from = query.from,
                                                     .to = query.to,
                                                     .zone = query.zone,
                                                     .week_start = query.week_start}
                                             : Query());
  const internal::TimeRange covered = CoveredRange(events.selection(), span);
  const std::unique_ptr<internal::Snapshot> snapshot = events.Open();

  std::vector<readers::Amount> sums(events.shape().sums.size());
  const auto give = [&](AnswerRow row) {
    if (const std::optional<RowTotals>& totals = events.totals())
      row.hits = totals->Of(events.engine().Stream(row.stream),
                            series.every ? row.range.value_or(covered) : internal::TimeRange(), sums);
    row.sums = sums;
    row.shape = &events.shape();
    if (!row.shape->has_time) row.range.reset();
    on_row(row);
  };
  // With another algorithm, the engine only says which rows exist. The counters supply each period's counts and choose
  // its top rows.
  std::optional<CounterCells>& counters = events.counters();
  if (counters) series.top = 0;
  std::vector<AnswerRow> period;
  std::deque<std::string> names;  // A report's row holds its name only during the call.
  const auto end_period = [&] {
    counters->Fill(period, asked, events.engine());
    for (const AnswerRow& row : std::exchange(period, {})) give(row);
    names.clear();
  };
  internal::Report(*snapshot, all).Rows(series, internal::RowDetail::kCount, [&](const internal::ReportRow& row) {
    const internal::TimeRange range = series.every ? row.range : covered;
    if (!counters) return give({range, row.stream, row.count, row.new_ids, row.exclusive, row.events});
    if (!period.empty() && period.back().range != range) end_period();
    period.push_back({range, names.emplace_back(row.stream)});
  });
  if (counters) end_period();
}

}  // namespace

CountSummary RunCount(const CountOptions& options, const AnswerSink& on_row, const Callbacks& callbacks) try {
  CountedEvents events(options, callbacks);
  CheckColumns<AnswerRow>(RowShape(options.spec, events.shape()));
  const readers::Tally tally = events.Read();
  CutIntoRows(events, on_row);
  if (const std::optional<CounterCells>& counters = events.counters()) {
    for (const std::string& warning : counters->warnings())
      callbacks.on_warning(counters->algorithm() + ": " + warning);
  }
  return {tally, events.shape()};
} catch (const MemoryLimitError& error) {
  throw Error(std::string(error.what()) + "; raise --max-memory, ask for less, or leave out --algorithm");
}

}  // namespace headcount::tasks
