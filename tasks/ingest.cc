#include "tasks/ingest.h"

#include <algorithm>
#include <deque>
#include <filesystem>

#include "ingest/engine/engine_access.h"
#include "ingest/store/gaps.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"
#include "tasks/sinks/event_key_sink.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

void CheckNotTheStore(const std::vector<std::string>& files, const std::string& store) {
  for (const std::string& file : files) {
    if (std::error_code ignored; std::filesystem::equivalent(file, store, ignored)) {
      throw UsageError(file + " is the store itself; name the store first, and then the files to read");
    }
  }
}

readers::Tally IngestEvents(const Input& input, bool follow, bool frequency, LazyEngine& engine,
                            const Callbacks& callbacks) {
  std::deque<IngestSink> sinks;
  std::vector<readers::EventSink*> pointers(follow ? input.files.size() : input.threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(engine);
  for (IngestSink& sink : sinks) sink.set_stream_fields(input.options.streams);
  EventKeySinks keyed(frequency, pointers, callbacks.on_warning);
  // Calling get() creates the store even while the log is empty, so that queries work from the start. Flush() throws if
  // a commit has failed and fails again.
  const auto tick = [&] {
    if (!internal::EngineAccess::QuickStats(engine.get()).store_error.empty()) engine.get().Flush();
  };
  readers::Tally tally =
      follow ? FollowInput(input, keyed.sinks(), callbacks, tick) : ReadInput(input, keyed.sinks(), callbacks);
  keyed.Finish();
  return tally;
}

// The readers skip events that are too old or too new. The engine refuses some only if the store was pruned, or the
// clock was set back, after the readers had checked them.
void WarnOfRefusals(const EngineStats& stats, const Callbacks& callbacks) {
  if (const uint64_t refused = stats.too_old + stats.too_new; refused > 0) {
    callbacks.on_warning("the store refused " + Counted(refused, "row") +
                         " of those counted, because the store was pruned or the clock changed while they were read");
  }
  if (stats.pruned_in_flight > 0) {
    callbacks.on_warning("the store refused " + Counted(stats.pruned_in_flight, "bucket") +
                         " as too old, because another process had just pruned it");
  }
}

}  // namespace

readers::Tally RunIngest(const IngestOptions& options, const Callbacks& callbacks) {
  const internal::Settings settings = SettingsOfStore(options.store, options.settings);
  Input input = PrepareInput(options.input, settings);
  input.options.live = true;
  CheckNotTheStore(input.files, options.store);
  WarnOfOtherFields(options.store, input.options.streams, callbacks);
  if (options.accept_gap && internal::Store::Exists(options.store)) AcceptGaps(*internal::Store::Open(options.store));
  LazyEngine engine(options.store, settings, input.threads, options.limits, callbacks);
  readers::Tally tally;
  try {
    tally = IngestEvents(input, options.follow, settings.frequency, engine, callbacks);
  } catch (const Error& error) {
    Engine* const started = engine.started();
    if (started == nullptr || internal::EngineAccess::QuickStats(*started).accepted == 0) throw;
    started->Flush();  // If the store is what failed, this throws an error that does not blame the input file.
    throw Error(std::string(error.what()) +
                "; the events before that are stored, and ingesting them again does no harm");
  }
  engine.get().Flush();
  callbacks.on_input_read(tally);
  WarnOfRefusals(internal::EngineAccess::QuickStats(engine.get()), callbacks);
  WarnIfCompactionFailed(internal::EngineAccess::CompactNow(engine.get()), callbacks);
  return tally;
}

}  // namespace headcount::tasks
