#include "ingest/readers/files/reader.h"

#include <headcount/error.h>

#include <tuple>
#include <utility>

#include "ingest/readers/driver/table_source.h"
#include "ingest/readers/driver/text_source.h"
#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/table_file.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/readers/plan/sample.h"
#include "ingest/stream_names.h"

namespace headcount::readers {
namespace {

std::string SomeNames(std::span<const std::string> names) {
  constexpr size_t kMaxListed = 20;
  return Joined(names.first(std::min(names.size(), kMaxListed))) +
         (names.size() > kMaxListed ? " and " + std::to_string(names.size() - kMaxListed) + " more" : "");
}

std::vector<Worker> WorkersFor(const InputOptions& options, std::span<EventSink* const> sinks) {
  std::vector<Worker> workers;
  workers.reserve(sinks.size());
  for (EventSink* sink : sinks) workers.emplace_back(options, *sink);
  return workers;
}

// What some inputs have given. Any text can pass for a list of IDs, so it keeps track of such lists among files of
// other kinds, as an error.log or a README may be among access logs.
struct Outcome {
  void Append(const Outcome& later) {
    tally.AddFile(later.tally);
    any_known = any_known || later.any_known;
    for (const auto names : {&Outcome::lists_counted, &Outcome::passed_over, &Outcome::put_off})
      (this->*names).insert((this->*names).end(), (later.*names).begin(), (later.*names).end());
  }

  Tally Finish() {
    if (!passed_over.empty()) {
      tally.warnings.push_back("passed over " + Counted(passed_over.size(), "file") +
                               " in no known format, unlike the others: " + SomeNames(passed_over));
    }
    if (any_known && !lists_counted.empty()) {
      tally.warnings.push_back("counted each line as an ID in " + Counted(lists_counted.size(), "file") +
                               " in no known format, unlike the others: " + SomeNames(lists_counted));
    }
    return std::move(tally);
  }

  Tally tally;
  bool any_known = false;
  std::vector<std::string> lists_counted;
  std::vector<std::string> passed_over;
  std::vector<std::string> put_off;  // These strays of a folder wait until it is known whether there are other kinds.
};

Tally Drain(const Driver::Turn& turn, TableSource&& source, const std::string& name) {
  Sequencer sequencer({.file = name, .strict = turn.worker.options().strict});
  sequencer.Remark(source.remarks());
  turn.Drain(source, sequencer);
  Tally tally = sequencer.Close();
  RefuseFaults(tally, true);
  return tally;
}

// Reads inputs on any threads, and joins their outcomes in the order of the inputs.
class InputReader {
 public:
  InputReader(Verdict verdict, bool takes_tables) : verdict_(std::move(verdict)), takes_tables_(takes_tables) {}

  void Read(const Driver::Turn& turn, std::unique_ptr<ByteSource> source, const std::string& name, bool in_folder) {
    const InputOptions& options = turn.worker.options();
    Outcome outcome;
    ForEachFileIn(std::move(source), name, options, [&](UnpackedFile file) {
      const std::string_view format = takes_tables_ ? TableFormatOf(file, options) : "";
      if (format.empty()) {
        ReadText(turn, std::move(file), in_folder, outcome);
        return true;
      }
      const std::string own_name = file.name;
      const TableFile opened(std::move(file), format);
      outcome.tally.AddFile(Drain(turn, TableSource(*opened.table, opened.fields, options), own_name));
      outcome.any_known = true;
      return true;
    });
    const std::lock_guard lock(mutex_);
    waiting_.emplace(turn.input, std::move(outcome));
    for (; auto node = waiting_.extract(joined_inputs_); ++joined_inputs_) joined_.Append(node.mapped());
  }

  // Call this once all threads are done.
  Outcome& outcome() { return joined_; }

 private:
  // A stray in an archive cannot wait, so it is passed over only if a known format has come before it.
  bool IsAfterKnownFormat(const Driver::Turn& turn, const Outcome& own) {
    if (own.any_known) return true;
    turn.AwaitEarlierInputs();
    const std::lock_guard lock(mutex_);
    return joined_.any_known;
  }

  void ReadText(const Driver::Turn& turn, UnpackedFile file, bool in_folder, Outcome& outcome) {
    Worker& worker = turn.worker;
    SampledText text(std::move(file.input), worker.options());
    const std::shared_ptr<const Plan> plan =
        PlanFor(text.sample, !text.encoding.empty(), worker.options(), worker.plan);
    if (plan->fits) worker.plan = plan;
    if (plan->is_stray && (file.in_archive ? IsAfterKnownFormat(turn, outcome) : in_folder))
      return (file.in_archive ? outcome.passed_over : outcome.put_off).push_back(file.name);
    Sequencer sequencer({.file = file.name,
                         .first_line = SkipPreamble(text.input, plan->preamble),
                         .strict = worker.options().strict,
                         .verdict = verdict_});
    sequencer.Remark(*plan);
    TextSource source(text.input, *plan, worker.options());
    turn.Drain(source, sequencer);
    source.Finish(sequencer);
    Tally tally = sequencer.Close();
    if (plan->is_stray && tally.counted + tally.filtered == 0 && tally.count(Finding::kNotRequest) > 0)
      tally.warnings.push_back(file.name +
                               ": it has a server's own messages and no requests; if it is an error log, leave it out");
    verdict_(tally, true);
    outcome.tally.AddFile(tally);
    outcome.any_known = outcome.any_known || plan->is_known;
    if (plan->is_list) outcome.lists_counted.push_back(file.name);
  }

  const Verdict verdict_;
  const bool takes_tables_;
  std::mutex mutex_;
  std::map<size_t, Outcome> waiting_;
  size_t joined_inputs_ = 0;
  Outcome joined_;
};

Outcome ReadListed(std::span<const ListedFile> files, std::span<Worker> workers, const Progress& progress) {
  InputReader reader(RefuseFaults, true);
  Driver(workers, progress).Run(files.size(), [&](const Driver::Turn& turn) {
    const ListedFile& file = files[turn.input];
    // A pipe may be fed only once those before it are read, and could block a thread for good if one of those fails.
    if (!file.is_regular) turn.AwaitEarlierInputs();
    const std::string name = NameOfFile(file.path);
    NamingErrors(name,
                 [&] { reader.Read(turn, OpenFile(file.path, turn.worker.options().live), name, file.in_folder); });
  });
  return std::move(reader.outcome());
}

Tally ReadOne(std::unique_ptr<ByteSource> source, const std::string& name, std::span<Worker> workers,
              const Progress& progress, const Verdict& verdict) {
  InputReader reader(verdict, false);
  Driver(workers, progress).Run(1, [&](const Driver::Turn& turn) {
    NamingErrors(name, [&] { reader.Read(turn, std::move(source), name, false); });
  });
  return reader.outcome().Finish();
}

}  // namespace

void CheckOptions(const InputOptions& options) {
  if (options.streams.size() > kMaxStreamFields) throw Error("--stream takes at most 8 fields");
  if (std::ranges::count(options.streams, "") > 0) throw Error("--stream has an empty field name");
  if (options.stream_name.size() > internal::kMaxStreamNameBytes) throw Error("--stream-name is over 16384 bytes long");
  if (options.delimiter && (*options.delimiter == '"' || IsLineEnd(*options.delimiter))) {
    throw Error("a quote or a line break cannot be the delimiter");
  }
  std::ignore = IsBinaryFormat(options.format);  // This throws if the format's name is unknown.
  if (!options.pattern.empty() && !options.log_format.empty()) throw Error("--pattern excludes --log-format");
  if ((!options.pattern.empty() || !options.log_format.empty()) && (options.format != kAutoFormat || options.delimiter))
    throw Error("--pattern and --log-format each describe the whole line, so they exclude --format and --delimiter");
  if (options.where.size() > kMaxConditions) throw Error("--where may be given at most 64 times");
  FieldsNamedBy(options);  // This throws if an expression or a condition is invalid.
  CheckOwnFormat(options);
  if (!options.encoding.empty()) CheckEncoding(options.encoding);
  const TimeParser parser(options.time_format, options.zone);
}

Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                 std::span<EventSink* const> sinks, const Progress& progress) {
  std::vector<Worker> workers = WorkersFor(options, sinks);
  return ReadOne(std::move(source), name, workers, progress, RefuseFaults);
}

Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, Worker& worker, const Verdict& verdict) {
  return ReadOne(std::move(source), name, {&worker, 1}, {}, verdict);
}

Tally ReadFiles(std::span<const std::string> paths, const InputOptions& options, std::span<EventSink* const> sinks,
                const Progress& progress) {
  std::vector<std::string> warnings;
  std::vector<Worker> workers = WorkersFor(options, sinks);
  Outcome outcome = ReadListed(ListFiles(paths, warnings), workers, progress);
  std::vector<ListedFile> strays;
  for (std::string& path : std::exchange(outcome.put_off, {})) {
    outcome.any_known ? outcome.passed_over.push_back(std::move(path))
                      : strays.push_back({.path = std::move(path), .is_regular = true});
  }
  outcome.Append(ReadListed(strays, workers, progress));
  Tally tally = outcome.Finish();
  tally.warnings.insert(tally.warnings.end(), warnings.begin(), warnings.end());
  return tally;
}

Tally ReadTable(const std::shared_ptr<Table>& table, const std::string& name, const InputOptions& options,
                std::span<EventSink* const> sinks, const Progress& progress) {
  std::vector<Worker> workers = WorkersFor(options, sinks);
  Tally tally;
  Driver(workers, progress).Run(1, [&](const Driver::Turn& turn) {
    tally =
        NamingErrors(name, [&] { return Drain(turn, TableSource(*table, FieldsOf(table->schema()), options), name); });
  });
  return tally;
}

}  // namespace headcount::readers
