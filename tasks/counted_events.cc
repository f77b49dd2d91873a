#include "tasks/counted_events.h"

#include "ingest/engine/engine_access.h"
#include "tasks/common/store_query.h"
#include "tasks/common/usage_error.h"
#include "tasks/sinks/event_key_sink.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

// Without --max-memory the limit starts here and is raised in silence. It keeps the readers from outrunning the sealer.
constexpr uint64_t kFirstMemoryLimit = uint64_t{512} << 20;

// A field of --by that is no dimension yet becomes one.
Input InputFor(const CountOptions& options) {
  Input input = options.input;
  std::vector<std::string>& streams = input.options.streams;
  const size_t own = streams.size();
  internal::ResolveNamesIn(input.options.where, options.spec.series.by);
  for (const std::string& text : options.spec.series.by) {
    const std::string field = internal::NamedField(text).field;
    const auto is_it = [&](const std::string& each) { return SameLetters(internal::NamedField(each).name, field); };
    const bool is_number = AllDigits(field) && field.size() == 1 && std::stoul(field) <= own;
    if (!is_number && std::ranges::none_of(streams, is_it)) streams.push_back(field);
  }
  if (streams.size() > std::max(own, readers::kMaxStreamFields))
    throw UsageError("--by and --stream take at most 8 fields together");
  for (const std::string& text : options.sums) input.options.sums.push_back(internal::NamedField(text).field);
  return input;
}

CountPlan CountPlanFor(const CountOptions& options, const Input& input, std::vector<Time> cuts,
                       const Callbacks& callbacks) {
  options.spec.Check(callbacks);
  std::ranges::sort(cuts);
  CountPlan plan{.spec = {options.spec.query, options.spec.SeriesFor(input.dimensions)},
                 .only_name = input.options.stream_name,
                 .cuts = std::move(cuts)};
  auto& [query, series, unused] = plan.spec;
  if (series.auto_every && !series.every && query.from != Time::min() && query.to != Time::max()) {
    series.every = AutoStepFor(plan.spec, {});
    series.auto_every = false;
  }
  if (const size_t own = options.input.options.streams.size(); own < input.dimensions.size()) plan.own_parts = own;
  if (options.hits || !options.sums.empty()) plan.sums = options.sums.size();
  return plan;
}

}  // namespace

CountedEvents::CountedEvents(const CountOptions& options, const Callbacks& callbacks, std::vector<Time> cuts)
    : callbacks_(callbacks),
      settings_(CompleteSettings(options.settings)),
      input_(PrepareInput(InputFor(options), settings_)),
      plan_(CountPlanFor(options, input_, std::move(cuts), callbacks)),
      selection_(spec().Select({})),
      shape_{.has_events = settings_.frequency,
             .by = options.spec.BreakdownFor(input_.dimensions),
             .has_hits = options.hits},
      max_memory_(options.algorithm == CountOptions().algorithm ? options.limits.max_memory : std::nullopt),
      engine_(internal::EngineAccess::ForOneReport({.bucket = BucketWidthFor(spec(), selection_),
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
  input_.options.needs_time = spec().needs_time() || !plan_.cuts.empty();
  for (const std::string& text : options.sums) shape_.sums.push_back("sum_" + internal::NamedField(text).name);
  if (options.algorithm != CountOptions().algorithm) {
    if (spec().series.exclusive) throw UsageError("--exclusive works only with the default --algorithm");
    if (settings_.frequency) throw UsageError("--frequency works only with the default --algorithm");
    counters_.emplace(options.algorithm, CounterOptionsFor(options.limits, settings_));
  } else if (options.limits.expect) {
    callbacks.on_warning("--expect has no effect without another --algorithm");
  }
}

readers::Tally CountedEvents::Read() {
  std::deque<CountSink> sinks;
  std::vector<readers::EventSink*> pointers(input_.threads);
  for (readers::EventSink*& pointer : pointers)
    pointer = &sinks.emplace_back(engine_, plan_, selection_, counters_ ? &*counters_ : nullptr);
  const EventKeySinks keyed(settings_.frequency, pointers);
  readers::Tally tally = ReadInput(input_, keyed.sinks(), callbacks_);
  callbacks_.on_input_read(tally);
  engine_.Flush();
  if (overlapping_rows()) internal::EngineAccess::CompactNow(engine_);
  if (const uint64_t limit = internal::EngineAccess::MemoryLimit(engine_); max_memory_ && limit > *max_memory_) {
    callbacks_.on_warning("the sketches did not fit in --max-memory, and took up to " + std::to_string(limit >> 20) +
                          " MiB; ask for fewer rows, lower --precision, or ingest into a store");
  }

  for (CountSink& sink : sinks) {
    counted_.Include(sink.counted());
    if (totals_ && sink.totals()) {
      totals_->Add(*sink.totals());
    } else {
      totals_ = std::move(sink.totals());
    }
  }
  if (totals_) totals_->Finish();
  WarnOfNothingSelected(sinks, tally.counted);
  shape_.has_time = spec().needs_time() || std::ranges::any_of(sinks, &CountSink::timed);
  return tally;
}

void CountedEvents::WarnOfNothingSelected(const std::deque<CountSink>& sinks, uint64_t rows) {
  const std::vector<std::string> patterns = spec().PatternsAndExcept();
  const bool passed_over = std::ranges::any_of(sinks, &CountSink::passed_over);
  const size_t selecting = patterns.size() - spec().query.except.size();
  bool any_named = selecting == 0 && rows > 0;
  for (size_t i = 0; i < patterns.size(); ++i) {
    if (std::ranges::none_of(sinks, [&](const CountSink& sink) { return sink.matched()[i]; })) {
      callbacks_.on_warning(passed_over ? "no stream in the range matches " + Excerpt(patterns[i])
                                        : NoStreamWarning(patterns[i]));
    } else if (i < selecting) {
      any_named = true;
    }
  }
  TimeSpan seen;
  for (const CountSink& sink : sinks) seen.Include(sink.seen());
  if (counted_.empty() && !seen.empty()) {
    const bool span_is_known = !passed_over || (patterns.empty() && input_.options.where.empty());
    callbacks_.on_warning(span_is_known ? NoEventWarning(spec().query, selection_.zone(), seen.first, seen.last)
                                        : "no selected event is in the range");
  }
  // Events without a time are not in `seen`.
  if (any_named && !spec().query.except.empty() && seen.empty() && engine_.Stats().accepted == 0)
    callbacks_.on_warning(kAllLeftOutWarning);
}

std::unique_ptr<internal::Snapshot> CountedEvents::Open() const { return internal::EngineAccess::Open(engine_); }

}  // namespace headcount::tasks
