#include "tasks/count.h"

#include <algorithm>
#include <deque>

#include "ingest/engine/engine_access.h"
#include "ingest/report/report.h"
#include "ingest/report/stream_groups.h"
#include "tasks/common/store_query.h"
#include "tasks/common/usage_error.h"
#include "tasks/sinks/count_sink.h"
#include "tasks/sinks/event_key_sink.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

// Without --max-memory the limit starts here and is raised in silence. It keeps the readers from outrunning the sealer.
constexpr uint64_t kFirstMemoryLimit = uint64_t{512} << 20;

// Returns the spec with the numbers of its parts, and with its step if that does not depend on the events.
QuerySpec WithPartsAndStep(const CountOptions& options) {
  QuerySpec spec{options.spec.query, options.spec.SeriesFor(options.input.options.streams)};
  if (spec.series.auto_every && !spec.series.every && spec.query.from != Time::min() && spec.query.to != Time::max()) {
    spec.series.every = AutoStepFor(spec, {});
    spec.series.auto_every = false;
  }
  return spec;
}

// One run of the task. The engine has narrow buckets, but CountSink stores each event under the start of its slot, so
// only a few buckets are used.
class CountRun {
 public:
  CountRun(const CountOptions& options, const Callbacks& callbacks)
      : spec_(WithPartsAndStep(options)),
        callbacks_(callbacks),
        settings_(CompleteSettings(options.settings)),
        input_(PrepareInput(options.input, settings_)),
        selection_(spec_.Select(callbacks)),
        max_memory_(options.algorithm == CountOptions().algorithm ? options.limits.max_memory : std::nullopt),
        engine_(internal::EngineAccess::ForOneReport({.bucket = BucketWidthFor(spec_, selection_),
                                                      .precision = settings_.precision,
                                                      .seed = settings_.seed,
                                                      .hash = settings_.hash,
                                                      .threads = static_cast<int>(input_.threads),
                                                      .max_future = std::chrono::milliseconds::max(),
                                                      .max_memory = max_memory_.value_or(kFirstMemoryLimit),
                                                      .when_full = WhenFull::kWait,
                                                      .frequency = settings_.frequency},
                                                     overlapping_rows())) {
    input_.options.date_zone = input_.options.date_zone.value_or(selection_.zone().rules());
    input_.options.needs_time = spec_.needs_time();
    if (options.algorithm != CountOptions().algorithm) {
      if (spec_.series.exclusive) throw UsageError("--exclusive works only with the default --algorithm");
      if (settings_.frequency) throw UsageError("--frequency works only with the default --algorithm");
      counters_.emplace(options.algorithm, CounterOptionsFor(options.limits, settings_));
    } else if (options.limits.expect) {
      callbacks.on_warning("--expect has no effect without another --algorithm");
    }
  }

  CountSummary Run(const AnswerSink& on_row) {
    CountSummary summary = Read();
    Report([&](AnswerRow row) {
      if (!summary.shape.has_time) row.range.reset();
      if (!summary.shape.has_events) row.events.reset();
      on_row(row);
    });
    if (counters_) {
      for (const std::string& warning : counters_->warnings())
        callbacks_.on_warning(counters_->algorithm() + ": " + warning);
    }
    return summary;
  }

 private:
  [[nodiscard]] bool overlapping_rows() const { return spec_.series.cumulative || spec_.series.rolling; }

  // Reads the input into the engine, and warns of a pattern or a range that selected nothing.
  CountSummary Read() {
    std::deque<CountSink> sinks;
    std::vector<readers::EventSink*> pointers(input_.threads);
    for (readers::EventSink*& pointer : pointers) {
      pointer = &sinks.emplace_back(engine_, spec_, selection_, counters_ ? &*counters_ : nullptr);
    }
    EventKeySinks keyed(settings_.frequency, pointers);
    CountSummary summary{.tally = ReadInput(input_, keyed.sinks(), callbacks_)};
    callbacks_.on_input_read(summary.tally);
    engine_.Flush();
    if (overlapping_rows()) internal::EngineAccess::CompactNow(engine_);
    if (const uint64_t limit = internal::EngineAccess::MemoryLimit(engine_); max_memory_ && limit > *max_memory_) {
      callbacks_.on_warning("the sketches did not fit in --max-memory, and took up to " + std::to_string(limit >> 20) +
                            " MiB; ask for fewer rows, lower --precision, or ingest into a store");
    }

    const std::vector<std::string> patterns = spec_.PatternsAndExcept();
    const bool passed_over = std::ranges::any_of(sinks, &CountSink::passed_over);
    const size_t selecting = patterns.size() - spec_.query.except.size();
    bool any_named = selecting == 0 && summary.tally.counted > 0;
    for (size_t i = 0; i < patterns.size(); ++i) {
      if (std::ranges::none_of(sinks, [&](const CountSink& sink) { return sink.matched()[i]; })) {
        callbacks_.on_warning(passed_over ? "no stream in the range matches " + Excerpt(patterns[i])
                                          : NoStreamWarning(patterns[i]));
      } else if (i < selecting) {
        any_named = true;
      }
    }
    TimeSpan seen;
    for (const CountSink& sink : sinks) {
      seen.Include(sink.seen());
      counted_.Include(sink.counted());
    }
    if (counted_.empty() && !seen.empty()) {
      const bool span_is_known = !passed_over || (patterns.empty() && input_.options.where.empty());
      callbacks_.on_warning(span_is_known ? NoEventWarning(spec_.query, selection_.zone(), seen.first, seen.last)
                                          : "no selected event is in the range");
    }
    // Events without a time are not in `seen`.
    if (any_named && !spec_.query.except.empty() && seen.empty() && engine_.Stats().accepted == 0)
      callbacks_.on_warning(kAllLeftOutWarning);
    summary.shape = {spec_.needs_time() || std::ranges::any_of(sinks, &CountSink::timed), settings_.frequency};
    return summary;
  }

  // Returns the range of a row that is not part of a series. Where the query leaves an end open, it is the time of the
  // first or the last event, rounded outwards to a whole second.
  [[nodiscard]] internal::TimeRange CoveredRange() const {
    using std::chrono::seconds;
    auto [from, to] = selection_.extent();
    if (counted_.empty() && from == Time::min() && to == Time::max()) return {Time(), Time()};
    if (from == Time::min()) from = counted_.empty() ? to : Time(std::chrono::floor<seconds>(counted_.first));
    if (to == Time::max()) to = counted_.empty() ? from : Time(std::chrono::floor<seconds>(counted_.last) + seconds(1));
    return {from, std::max(from, to)};
  }

  // Returns patterns that select all of the engine's streams, and name those that --fill gives rows even without
  // events.
  [[nodiscard]] std::vector<std::string> AllAndNamed() const {
    if (!spec_.series.fill || !spec_.by_stream()) return {};
    std::vector<std::string> patterns = {"*"};
    for (const std::string& stream : selection_.named_streams()) {
      std::string name = stream;
      if (!spec_.series.group_by.empty()) internal::GroupOf(stream, spec_.series.group_by, name);
      patterns.push_back(internal::StreamPattern::Escape(name));
    }
    return patterns;
  }

  void Report(const AnswerSink& on_row) {
    SeriesOptions series = spec_.series;
    series.group_by.clear();  // The sinks have named each stream after its group.
    if (std::exchange(series.auto_every, false)) series.every = AutoStepFor(spec_, counted_);
    const SeriesOptions asked = series;
    if (series.every && !series.by_stream && !counted_.empty()) {
      CheckSeriesLength(internal::Periods(*series.every, selection_.zone()), counted_.first, counted_.last);
    }
    // The engine holds only the events that the query selects, so all that is left to do is to cut them into rows.
    const Query& query = spec_.query;
    const internal::Selection all(
        series.every ? Query{.streams = AllAndNamed(), .from = query.from, .to = query.to, .zone = query.zone}
                     : Query());
    const std::unique_ptr<internal::Snapshot> snapshot = internal::EngineAccess::Open(engine_);

    // With another algorithm, the engine only says which rows exist. The counters supply each period's counts and
    // choose its top rows.
    if (counters_) series.top = 0;
    std::vector<AnswerRow> period;
    std::deque<std::string> names;  // A report's row holds its name only during the call.
    const auto end_period = [&] {
      counters_->Fill(period, asked, engine_);
      for (const AnswerRow& row : std::exchange(period, {})) on_row(row);
      names.clear();
    };
    internal::Report(*snapshot, all).Rows(series, internal::RowDetail::kCount, [&](const internal::ReportRow& row) {
      const internal::TimeRange range = series.every ? row.range : CoveredRange();
      if (!counters_) return on_row({range, row.stream, row.count, row.new_count, row.exclusive, row.events});
      if (!period.empty() && period.back().range != range) end_period();
      period.push_back({range, names.emplace_back(row.stream)});
    });
    if (counters_) end_period();
  }

  const QuerySpec spec_;
  const Callbacks& callbacks_;
  const internal::Settings settings_;
  Input input_;
  const internal::Selection selection_;
  const std::optional<uint64_t> max_memory_;
  Engine engine_;
  std::optional<CounterCells> counters_;  // Set if the algorithm is not the engine's own.
  TimeSpan counted_;                      // The times of the events that the query selects.
};

}  // namespace

CountSummary RunCount(const CountOptions& options, const AnswerSink& on_row, const Callbacks& callbacks) {
  try {
    return CountRun(options, callbacks).Run(on_row);
  } catch (const MemoryLimitError& error) {
    throw Error(std::string(error.what()) + "; raise --max-memory, ask for less, or leave out --algorithm");
  }
}

}  // namespace headcount::tasks
