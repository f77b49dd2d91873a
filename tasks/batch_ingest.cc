#include "tasks/batch_ingest.h"

#include "ingest/store/database.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"
#include "tasks/sinks/event_key_sink.h"

namespace headcount::tasks {

BatchIngest::BatchIngest(const BatchIngestOptions& options, const Callbacks& callbacks)
    : settings_(SettingsOfStore(options.store, options.settings)),
      engine_(options.store, settings_, ThreadCount(options.threads), options.limits, callbacks) {
  engine_.get();
  for (size_t left = ThreadCount(options.threads); left > 0; --left) threads_.emplace_back(engine_);
}

readers::Tally BatchIngest::Add(size_t thread, std::string_view bytes, const std::string& key,
                                const std::function<Reading()>& reading) {
  constexpr size_t kMaxKnown = 16;
  // What a larger body leaves in a reader's buffers is not worth keeping.
  constexpr size_t kMaxKeptBytes = size_t{1} << 20;
  auto& [sink, known] = threads_[thread];
  std::list<Known> used;
  if (const auto found = std::ranges::find(known, key, &Known::key); found != known.end()) {
    used.splice(used.begin(), known, found);
  } else {
    auto [options, batch] = reading();
    options.stores = true;
    used.emplace_back(key, PrepareInput({.threads = 1, .options = std::move(options)}, settings_), batch, sink);
  }
  BodyReader& reader = used.front().reader;
  readers::Tally tally = reader.Read(bytes);
  sink.set_stream_fields(used.front().dimensions);
  try {
    EventKeySinks keyed(settings_.frequency, std::array<readers::EventSink*, 1>{&sink},
                        [&](LogEvent rule) { engine_.BeforeLog(rule); });
    reader.held().PassOn(*keyed.sinks().front());
  } catch (const UsageError&) {
    throw;
  } catch (const Error& error) {
    throw internal::StoreError(error.what());  // The body has been read, so the store is at fault.
  }
  reader.held().Take();
  if (bytes.size() <= kMaxKeptBytes && tally.count(readers::Finding::kLongRecord) == 0)
    known.splice(known.begin(), used);
  if (known.size() > kMaxKnown) known.pop_back();
  return tally;
}

}  // namespace headcount::tasks
