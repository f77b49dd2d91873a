#include "ingest/readers/files/reader.h"

#include <headcount/error.h>

#include <tuple>
#include <utility>

#include "ingest/readers/files/folders.h"
#include "ingest/readers/files/input_reader.h"
#include "ingest/readers/plan/format_table.h"
#include "ingest/stream_names.h"

namespace headcount::readers {
namespace {

std::vector<Worker> WorkersFor(const InputOptions& options, std::span<EventSink* const> sinks) {
  std::vector<Worker> workers;
  workers.reserve(sinks.size());
  for (EventSink* sink : sinks) workers.emplace_back(options, *sink);
  return workers;
}

// Reads files on any threads, and joins their outcomes in the order of the files. With `pending`, it reads only those.
Outcome ReadListed(std::span<const ListedFile> files, const Outcome::Pending* pending, std::span<Worker> workers,
                   const Progress& progress, bool only_doubts = false) {
  std::vector<size_t> numbers;
  for (size_t i = 0; i < files.size(); ++i) {
    if ((pending == nullptr || pending->contains(i)) && (files[i].is_regular || !only_doubts)) numbers.push_back(i);
  }
  std::mutex mutex;
  std::map<size_t, Outcome> waiting;
  size_t joined_inputs = 0;
  Outcome joined;
  Driver(workers, progress).Run(numbers.size(), [&](const Driver::Turn& turn) {
    const ListedFile& file = files[numbers[turn.input]];
    // A pipe may be fed only once those before it are read, and could block a thread for good if one of those fails.
    if (!file.is_regular) turn.AwaitEarlierInputs();
    InputReader reader(turn, {.verdict = UsualVerdict(turn.worker.options()),
                              .in_folder = file.in_folder,
                              .has_company = files.size() > 1,
                              .can_wait = file.is_regular,
                              .only_doubts = only_doubts,
                              .pending = pending != nullptr ? &pending->at(numbers[turn.input]) : nullptr});
    const std::string name = NameOfFile(file.path);
    NamingErrors(name, [&] { reader.Read(OpenFile(file.path, turn.worker.options().live), name); });
    const std::lock_guard lock(mutex);
    waiting.emplace(turn.input, std::move(reader.outcome));
    for (; auto node = waiting.extract(joined_inputs); ++joined_inputs) joined.Append(std::move(node.mapped()));
  });
  return joined;
}

std::vector<ListedFile> SomeOf(std::span<const ListedFile> files) {
  std::vector<ListedFile> some(std::min<size_t>(files.size(), 100));
  for (size_t i = 0; i < some.size(); ++i) some[i] = files[i * (files.size() - 1) / (some.size() - 1)];
  return some;
}

// `read` takes the reader of the one input, which cannot wait.
template <class Read>
Tally ReadOne(const std::string& name, std::span<Worker> workers, const Progress& progress,
              const InputReader::Setup& setup, const Read& read) {
  Tally tally;
  Driver(workers, progress).Run(1, [&](const Driver::Turn& turn) {
    InputReader reader(turn, setup);
    NamingErrors(name, [&] { read(reader); });
    reader.outcome.Settle();
    tally = std::move(reader.outcome.tally);
  });
  return tally;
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
  return ReadOne(name, workers, progress, {UsualVerdict(options), true},
                 [&](InputReader& reader) { reader.Read(std::move(source), name); });
}

Tally ReadEvents(std::unique_ptr<ByteSource> source, const std::string& name, Worker& worker, const Verdict& verdict) {
  return ReadOne(name, {&worker, 1}, {}, {verdict, true},
                 [&](InputReader& reader) { reader.Read(std::move(source), name); });
}

Tally ReadFiles(std::span<const std::string> paths, const InputOptions& options, std::span<EventSink* const> sinks,
                const Progress& progress) {
  std::vector<std::string> warnings;
  std::vector<Worker> workers = WorkersFor(options, sinks);
  const std::vector<ListedFile> files = ListFiles(paths, warnings);
  // A doubt about one file may hold for others that are too short to show it, so none is stored before some from all
  // over the list have been looked at.
  if (options.stores && files.size() > 1) ReadListed(SomeOf(files), nullptr, workers, {}, true);
  Outcome outcome = ReadListed(files, nullptr, workers, progress);
  const Outcome::Pending pending = outcome.Settle();
  outcome.Append(ReadListed(files, &pending, workers, progress));
  outcome.tally.warnings.insert(outcome.tally.warnings.end(), warnings.begin(), warnings.end());
  return std::move(outcome.tally);
}

Tally ReadTable(Table& table, Table* glimpse, const std::string& name, const InputOptions& options,
                std::span<EventSink* const> sinks, const Progress& progress) {
  std::vector<Worker> workers = WorkersFor(options, sinks);
  return ReadOne(name, workers, progress, {UsualVerdict(options)}, [&](InputReader& reader) {
    reader.Read(TableFields(table, {}, true), TableFields(glimpse != nullptr ? *glimpse : table, {}, true), name);
  });
}

}  // namespace headcount::readers
