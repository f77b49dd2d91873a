#include "count_command.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "count_sink.h"
#include "engine_access.h"
#include "read_input.h"

namespace headcount::app {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr uint64_t kMostRows = 10'000'000;

// Prints the rows of one answer.
class Report {
 public:
  // `events` spans the times of the events that were counted, and is empty if they had none.
  Report(const Engine& engine, const Question& question, TimeSpan events)
      : engine_(engine), question_(question), events_(events) {}

  void Print() {
    if (!question_.periods && !question_.by_stream && question_.output == OutputForm::kTable) {
      return PrintOut(fmt::format("{}\n", engine_.Estimate().value));
    }
    std::vector<std::string> columns;
    if (has_time()) columns = {"from", "to"};
    if (question_.by_stream) columns.emplace_back("stream");
    columns.insert(columns.end(), {"distinct", "low", "high"});
    RowPrinter printer(question_.output, std::move(columns));
    if (question_.by_stream) {
      PrintByStream(printer);
    } else if (!question_.periods) {
      PrintRow(printer, Time(), "");
    } else if (!events_.empty()) {
      const Periods& periods = *question_.periods;
      RefuseIfTooMany(periods.Count(events_.first, events_.last));
      for (Time start = periods.StartOf(events_.first); start <= events_.last; start = periods.EndOf(start)) {
        PrintRow(printer, start, "");
      }
    }
    printer.Finish();
  }

 private:
  [[nodiscard]] bool has_time() const {
    return !events_.empty() || question_.periods || question_.from != Time::min() || question_.to != Time::max();
  }

  void RefuseIfTooMany(uint64_t rows) const {
    if (rows <= kMostRows) return;
    throw Error(
        fmt::format("the series would have {} rows, and the limit is 10 million: the times run from {} to {}; "
                    "narrow them with --from and --to, or choose a longer --every",
                    rows, FormatTime(events_.first), FormatTime(events_.last)));
  }

  void PrintByStream(RowPrinter& printer) {
    if (question_.periods) RefuseIfTooMany(engine_.Stats().buckets);
    const std::vector<StreamInfo> streams = engine_.Streams();
    std::vector<std::pair<Time, size_t>> cells;
    for (size_t i = 0; i < streams.size(); ++i) {
      for (const Time start : internal::EngineAccess::Buckets(engine_, streams[i].name)) cells.emplace_back(start, i);
    }
    std::ranges::sort(cells);
    for (const auto& [start, stream] : cells) PrintRow(printer, start, streams[stream].name);
  }

  // An end that the question leaves open is the events' own, to a whole second.
  [[nodiscard]] std::pair<Time, Time> RangeOf(Time start) const {
    Time from = question_.from;
    Time to = question_.to;
    if (question_.periods) return {std::max(from, start), std::min(to, question_.periods->EndOf(start))};
    if (from == Time::min()) from = events_.empty() ? to : Time(std::chrono::floor<seconds>(events_.first));
    if (to == Time::max()) to = events_.empty() ? from : Time(std::chrono::floor<seconds>(events_.last) + seconds(1));
    return {from, to};
  }

  void PrintRow(RowPrinter& printer, Time start, const std::string& stream) {
    std::vector<RowPrinter::Value> row;
    if (has_time()) {
      if (std::exchange(formatted_, start) != start) {
        const auto [from, to] = RangeOf(start);
        from_ = FormatTime(from);
        to_ = FormatTime(to);
      }
      row = {from_, to_};
    }
    if (question_.by_stream) row.emplace_back(stream);
    const Count count = engine_.Estimate(
        {.streams = {internal::StreamPattern::Escape(stream)}, .from = start, .to = start + milliseconds(1)});
    row.insert(row.end(), {count.value, count.low, count.high});
    printer.Print(row);
  }

  const Engine& engine_;
  const Question& question_;
  const TimeSpan events_;
  std::optional<Time> formatted_;  // The period that `from_` and `to_` are of.
  std::string from_;
  std::string to_;
};

}  // namespace

void RunCount(const CountFlags& flags) {
  Input input = Check(flags.input);
  const SketchOptions settings = Check(flags.settings);
  const Question question = Check(flags.query);
  input.options.needs_time = question.periods || flags.query.from || flags.query.to;

  Engine engine({.bucket = milliseconds(1),
                 .precision = settings.precision,
                 .seed = settings.seed,
                 .threads = static_cast<int>(input.threads),
                 .max_future = milliseconds::max()});
  TimeSpan seen;
  TimeSpan counted;
  bool matched = false;
  {
    std::deque<CountSink> sinks;
    std::vector<readers::EventSink*> pointers(input.threads);
    for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(engine, question);
    ReadInput(input, pointers);
    for (const CountSink& sink : sinks) {
      seen.Include(sink.seen());
      counted.Include(sink.counted());
      matched = matched || sink.matched_a_stream();
    }
  }
  engine.Flush();

  if (!matched && !question.patterns.empty()) Say("warning: no stream matches --streams");
  if (counted.empty() && !seen.empty()) {
    Say(fmt::format("warning: no event is in the range; they run from {} to {}", FormatTime(seen.first),
                    FormatTime(seen.last)));
  }
  Report(engine, question, counted).Print();
}

}  // namespace headcount::app
