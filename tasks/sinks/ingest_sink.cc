#include "tasks/sinks/ingest_sink.h"

#include <algorithm>

#include "core/id_types.h"
#include "ingest/engine/engine_access.h"
#include "tasks/common/store_upkeep.h"

namespace headcount::tasks {

using internal::EngineAccess;

LazyEngine::LazyEngine(const std::string& store, const internal::Settings& settings, size_t threads,
                       const EngineLimits& limits, Callbacks callbacks)
    : callbacks_(std::move(callbacks)) {
  options_ = {.bucket = settings.bucket,
              .precision = settings.precision,
              .seed = settings.seed,
              .hash = settings.hash,
              .path = store,
              .threads = static_cast<int>(threads),
              .max_memory = limits.max_memory,
              .commit_interval = limits.commit_interval,
              .frequency = settings.frequency,
              .id_type = internal::IdTypeNamed(settings.id_type)};
}

Engine& LazyEngine::get() {
  const std::lock_guard lock(mutex_);
  if (!engine_) {
    if (internal::Store::Exists(options_.path)) Upgrade(*internal::Store::Open(options_.path), callbacks_);
    engine_ = EngineAccess::ReportingOwnLosses(options_);
  }
  return *engine_;
}

Engine* LazyEngine::started() {
  const std::lock_guard lock(mutex_);
  return engine_.get();
}

Engine& IngestSink::engine() {
  if (engine_ == nullptr) {
    writer_ = EngineAccess::NewTransientWriter(lazy_.get());
    engine_ = &lazy_.get();
  }
  return *engine_;
}

StreamId IngestSink::Stream(std::string_view name) {
  engine();
  return EngineAccess::TransientStream(*writer_, name);
}

bool IngestSink::ForgetStreams() {
  if (!writer_ || !EngineAccess::HasTooManyNames(*writer_)) return false;
  writer_ = EngineAccess::NewTransientWriter(*engine_);
  return true;
}

internal::TimeRange IngestSink::Accepted() { return EngineAccess::Accepted(engine()); }

void IngestSink::Add(const readers::EventBatch& batch) {
  if (!stream_fields_.empty()) EngineAccess::NameStreamFields(engine(), std::exchange(stream_fields_, {}));
  while (true) {
    const uint64_t refused = EngineAccess::RefusedForMemory(*writer_);
    AddOnce(batch);
    if (EngineAccess::RefusedForMemory(*writer_) == refused) return;
    engine().Flush();  // The last commit failed. This throws unless the disk has recovered.
  }
}

void IngestSink::AddOnce(const readers::EventBatch& batch) {
  const Time first = batch.times.empty() ? internal::SystemTime() : batch.times.front();
  const internal::TimeRange bucket = internal::BucketGrid(*engine().options().bucket).BucketAt(first);
  const bool one_stream = batch.has_one_stream();
  // The batch has its keys already, so one time can stand for all those in its bucket.
  const bool one_time =
      batch.times.empty() ||
      (one_stream && std::ranges::all_of(batch.times, [&](Time time) { return bucket.Contains(time); }));
  EngineAccess::Add(*writer_, one_stream ? batch.streams.first(1) : batch.streams,
                    one_time ? std::span(&first, 1) : batch.times, batch.ids, batch.keys);
}

}  // namespace headcount::tasks
