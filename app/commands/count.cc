// headcount count: answers straight from files or standard input.
#include <algorithm>
#include <deque>

#include "answer_printer.h"
#include "commands/commands.h"
#include "count_sink.h"
#include "engine_access.h"
#include "messages.h"
#include "read_input.h"

namespace headcount::app {
namespace {

// Reads the input into `engine`, and warns of what the question missed. Returns the times of the events that count,
// or nothing if the input has none.
std::optional<TimeSpan> CountEvents(const Input& input, const Question& question, Engine& engine, CounterCells* cells) {
  std::deque<CountSink> sinks;
  std::vector<readers::EventSink*> pointers(input.threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(engine, question, cells);
  Summarize(ReadInput(input, pointers));
  engine.Flush();

  const std::vector<std::string> patterns = question.Patterns();
  for (size_t i = 0; i < patterns.size(); ++i) {
    if (std::ranges::none_of(sinks, [&](const CountSink& sink) { return sink.matched()[i]; }))
      WarnOfNoStream(patterns[i]);
  }
  TimeSpan seen;
  TimeSpan counted;
  for (const CountSink& sink : sinks) {
    seen.Include(sink.seen());
    counted.Include(sink.counted());
  }
  if (counted.empty() && !seen.empty()) WarnOfNoEvent(question, seen.first, seen.last);
  return question.needs_time() || std::ranges::any_of(sinks, &CountSink::timed) ? std::optional(counted) : std::nullopt;
}

// An end that the question leaves open is the events' own, to a whole second.
internal::TimeRange CoveredBy(const Question& question, TimeSpan events) {
  using std::chrono::seconds;
  auto [from, to] = question.selection.extent();
  if (events.empty() && from == Time::min() && to == Time::max()) return {Time(), Time()};
  if (from == Time::min()) from = events.empty() ? to : Time(std::chrono::floor<seconds>(events.first));
  if (to == Time::max()) to = events.empty() ? from : Time(std::chrono::floor<seconds>(events.last) + seconds(1));
  return {from, std::max(from, to)};
}

// `cells` is null for the engine's own sketch. Otherwise the engine only says which rows there are.
void CountAndPrint(const Input& input, const internal::Settings& settings, const Question& question,
                   CounterCells* cells) {
  const SeriesOptions& series = question.series;
  Engine engine({.bucket = internal::kTick,
                 .precision = settings.precision,
                 .seed = settings.seed,
                 .hash = settings.hash,
                 .threads = static_cast<int>(input.threads),
                 .max_future = std::chrono::milliseconds::max()});
  const std::optional<TimeSpan> times = CountEvents(input, question, engine, cells);
  const TimeSpan events = times.value_or(TimeSpan());
  if (series.every && !series.by_stream && !events.empty()) {
    CheckSeriesLength(internal::Periods(*series.every, question.zone()), events.first, events.last);
  }

  // The engine holds only what the question selects, so all that is left to do is to cut it into rows.
  const Query& query = question.query;
  const internal::Selection all(series.every ? Query{.from = query.from, .to = query.to, .zone = query.zone} : Query());
  const std::unique_ptr<internal::Snapshot> snapshot = internal::EngineAccess::Open(engine, all.streams());
  AnswerPrinter printer(question, times.has_value());
  SeriesOptions from_engine = series;
  if (cells != nullptr) from_engine.top = 0;
  std::vector<AnswerRow> period;
  const auto end_period = [&] {
    cells->Fill(period, series, engine);
    for (const AnswerRow& row : std::exchange(period, {})) printer.Print(row);
  };
  internal::Report(*snapshot, all).Rows(from_engine, [&](internal::ReportRow row) {
    if (!series.every) row.range = CoveredBy(question, events);
    if (cells == nullptr) return printer.Print(row);
    if (!period.empty() && period.back().range != row.range) end_period();
    period.push_back({row.range, row.stream});
  });
  if (cells != nullptr) end_period();
  printer.Finish();
}

}  // namespace

void RunCount(const Arguments& arguments) {
  Input input = Check(arguments.input);
  const internal::Settings settings = Check(arguments.settings).Complete();
  const Question question = Check(arguments.query);
  const CounterOptions options = Check(arguments.counter, settings);
  input.options.id_type = IdTypeNamed(settings.id_type);
  input.options.needs_time = question.needs_time();

  const std::string algorithm = arguments.counter.algorithm.value_or("headcount");
  if (algorithm == "headcount") {
    if (arguments.counter.expect || arguments.counter.max_memory) {
      Say("warning: --expect and --max-memory have no effect without another --algorithm");
    }
    return CountAndPrint(input, settings, question, nullptr);
  }
  try {
    CounterCells cells(algorithm, options);
    CountAndPrint(input, settings, question, &cells);
    for (const std::string& warning : cells.warnings()) Say(("warning: " + algorithm).append(": ").append(warning));
  } catch (const MemoryLimitError& error) {
    throw Error(std::string(error.what()) + "; raise --max-memory, ask for less, or leave out --algorithm");
  }
}

}  // namespace headcount::app
