// headcount ingest: counts the events of files into a store.
#include <deque>
#include <filesystem>

#include "commands/commands.h"
#include "follow_input.h"
#include "ingest_sink.h"
#include "messages.h"
#include "read_input.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

void CheckNotTheStore(const std::vector<std::string>& files, const std::string& store) {
  for (const std::string& file : files) {
    if (std::error_code ignored; std::filesystem::equivalent(file, store, ignored)) {
      throw UsageError(file + " is the store itself; name the store first, and then the files to read");
    }
  }
}

readers::Tally IngestEvents(const Input& input, bool follow, LazyEngine& engine) {
  std::deque<IngestSink> sinks;
  std::vector<readers::EventSink*> pointers(follow ? input.files.size() : input.threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(engine);
  if (!follow) {
    engine.CommitInParts();
    return ReadInput(input, pointers);
  }
  // A log that is still empty gets its store too, so that queries work from the start.
  return FollowInput(input, pointers, [&] {
    if (!engine.get().Stats().store_error.empty()) engine.get().Flush();
  });
}

}  // namespace

void RunIngest(const Arguments& arguments) {
  Input input = Check(arguments.input);
  LazyEngine engine(arguments.store, Check(arguments.settings), input.threads, ParseMebibytes(arguments.max_memory));
  CheckNotTheStore(input.files, arguments.store);
  input.options.id_type = engine.id_type();
  input.options.live = true;

  readers::Tally tally;
  try {
    tally = IngestEvents(input, arguments.follow, engine);
  } catch (const Error& error) {
    Engine* const started = engine.started();
    if (started == nullptr || started->Stats().accepted == 0) throw;
    started->Flush();  // If it is the store that failed, this says so without blaming a file.
    throw Error(std::string(error.what()) +
                "; the events before that are stored, and ingesting them again does no harm");
  }
  engine.get().Flush();
  Summarize(tally);
  // The readers skip these, unless the store is pruned or the clock is set back under them.
  const EngineStats stats = engine.get().Stats();
  if (const uint64_t refused = stats.too_old + stats.too_new; refused > 0) {
    Say("warning: " + Counted(refused, "row") +
        " of those counted were refused, as the horizon or the clock had just moved");
  }
  if (stats.pruned_in_flight > 0) {
    Say("warning: the store refused " + Counted(stats.pruned_in_flight, "bucket") +
        " as too old, having just been pruned");
  }
}

}  // namespace headcount::app
