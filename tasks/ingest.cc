#include "tasks/ingest.h"

#include <algorithm>
#include <deque>
#include <filesystem>
#include <set>

#include "core/checksum.h"
#include "ingest/dimensions.h"
#include "ingest/engine/engine_access.h"
#include "ingest/readers/columns/projection.h"
#include "ingest/readers/errors.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/gaps.h"
#include "ingest/store/stream_fields.h"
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

// Remembers which logs a store has followed, and with which fields. Visitors must not be able to keep a service from
// starting again, so only its first start is judged.
class FollowedLogs {
 public:
  FollowedLogs(const std::string& store, const readers::InputOptions& options) : store_(store), options_(options) {}

  [[nodiscard]] bool Has(const std::string& file) const {
    const std::unique_ptr<internal::Store> store =
        internal::Store::Exists(store_) ? internal::Store::Open(store_) : nullptr;
    return store && store->ReadFormat() > 1 && ReadBookmark(*store, NameOf(file)) != 0;
  }

  void Add(const std::string& file) {
    if (!added_.insert(file).second || Has(file)) return;
    const std::unique_ptr<internal::Store> store = internal::Store::Open(store_);
    internal::Database::Transaction transaction(store->database(), internal::Database::Transaction::kWrite);
    WriteBookmark(*store, NameOf(file), 1);
    transaction.Commit();
  }

 private:
  [[nodiscard]] std::string NameOf(const std::string& file) const {
    const std::string path = file == "-" ? file : std::filesystem::absolute(file).lexically_normal().string();
    return "followed " + std::to_string(internal::Checksum(
                             Joined(std::array{path, options_.id, options_.time, Joined(FieldsNamedBy(options_))})));
  }

  const std::string& store_;
  const readers::InputOptions& options_;
  std::set<std::string> added_;
};

readers::Tally IngestEvents(const Input& input, const IngestOptions& options, LazyEngine& engine,
                            const Callbacks& callbacks) {
  const bool follow = options.follow;
  std::deque<IngestSink> sinks;
  std::vector<readers::EventSink*> pointers(follow ? input.files.size() : input.threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(engine);
  for (IngestSink& sink : sinks) sink.set_stream_fields(input.dimensions);
  EventKeySinks keyed(input.options.frequency, pointers, [&](LogEvent rule) { engine.BeforeLog(rule); });
  if (!follow) return ReadInput(input, keyed.sinks(), callbacks);
  FollowedLogs followed(options.store, input.options);
  // Calling get() creates the store even while the log is empty, so that queries work from the start. Flush() throws if
  // a commit has failed and fails again.
  const auto tick = [&] {
    if (!internal::EngineAccess::QuickStats(engine.get()).store_error.empty()) engine.get().Flush();
    for (size_t i = 0; i < sinks.size(); ++i) {
      if (sinks[i].has_events()) followed.Add(input.files[i]);
    }
  };
  return FollowInput(input, keyed.sinks(), callbacks, tick,
                     [&](const std::string& file) { return followed.Has(file); });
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
  input.options.live = input.options.stores = true;
  CheckNotTheStore(input.files, options.store);
  if (internal::Store::Exists(options.store)) {
    const std::vector<std::string> own = ReadStreamFields(*internal::Store::Open(options.store));
    if (!internal::DimensionsAgree(own, input.dimensions))
      throw Error(internal::DimensionsConflict("--stream", input.dimensions, options.store, own));
  }
  if (options.accept_gap && internal::Store::Exists(options.store)) AcceptGaps(*internal::Store::Open(options.store));
  LazyEngine engine(options.store, settings, input.threads, options.limits, callbacks);
  readers::Tally tally;
  try {
    tally = IngestEvents(input, options, engine, callbacks);
  } catch (const Error&) {
    Engine* const started = engine.started();
    if (started == nullptr || internal::EngineAccess::QuickStats(*started).accepted == 0) throw;
    started->Flush();  // If the store is what failed, this throws an error that does not blame the input file.
    readers::RewordingErrors("", "; the rows that could be counted are stored, and ingesting them again does no harm",
                             [] { throw; });
  }
  engine.get().Flush();
  callbacks.on_input_read(tally);
  WarnOfRefusals(internal::EngineAccess::QuickStats(engine.get()), callbacks);
  WarnIfCompactionFailed(internal::EngineAccess::CompactNow(engine.get()), callbacks);
  return tally;
}

}  // namespace headcount::tasks
