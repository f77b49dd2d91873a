#include "tasks/sinks/ingest_sink.h"

#include <algorithm>

#include "core/id_types.h"
#include "ingest/calendar/time_span.h"
#include "ingest/dimensions.h"
#include "ingest/engine/engine_access.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"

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

void LazyEngine::BeforeLog(LogEvent rule) {
  if (has_rule_) return;
  get();
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options_.path);
  if (CurrentSettings(*store).log_event != rule) {
    internal::Database::Transaction transaction(store->database(), internal::Database::Transaction::kWrite);
    // `--event none` says outright what an event is, as any other value of that flag does.
    if (!AdoptLogEvent(*store, rule) && rule == LogEvent::kLine)
      throw internal::StoreError(store->name() + " has just taken on log_event time; start this command again");
    transaction.Commit();
  }
  has_rule_ = rule == LogEvent::kLine;
}

void LazyEngine::BeforeEvents(std::span<const std::string> dimensions) {
  Engine& engine = get();
  const std::lock_guard lock(mutex_);
  if (dimensions_.empty() || !internal::DimensionsAgree(dimensions_, dimensions)) {
    try {
      dimensions_ = SettleDimensions(*internal::Store::Open(options_.path), dimensions, "--stream");
    } catch (const internal::StoreError&) {
      throw;
    } catch (const Error&) {
      // A client of the server is not told the store's path.
      const std::vector<std::string> own = ReadStreamFields(*internal::Store::Open(options_.path));
      throw UsageError(internal::DimensionsConflict("--stream", dimensions, "the store", own));
    }
  }
  // A store forgets its dimensions if all its streams are dropped, so each commit brings them again.
  EngineAccess::NameStreamFields(engine, dimensions);
}

internal::BatchWriter& IngestSink::writer() {
  return writer_ ? *writer_ : writer_.emplace(lazy_.get(), internal::BatchWriter::kTransientNames);
}

StreamId IngestSink::Stream(std::string_view name) { return writer().Stream(name); }

bool IngestSink::ForgetStreams() { return writer_ && writer_->ForgetStreams(); }

internal::TimeRange IngestSink::Accepted() { return writer().Accepted(); }

void IngestSink::Add(const readers::EventBatch& batch) {
  Engine& engine = lazy_.get();
  has_events_.store(true, std::memory_order_relaxed);
  if (!stream_fields_.empty()) lazy_.BeforeEvents(std::exchange(stream_fields_, {}));
  const Time first = batch.times.empty() ? internal::SystemTime() : batch.times.front();
  const bool one_stream = batch.has_one_stream();
  // The batch has its keys already, so one time can stand for all those in its bucket.
  const bool one_time =
      batch.times.empty() ||
      (one_stream &&
       internal::TimeSpan::Of(batch.times).IsWithin(internal::BucketGrid(*engine.options().bucket).BucketAt(first)));
  while (!writer().Add(one_stream ? batch.streams.first(1) : batch.streams,
                       one_time ? std::span(&first, 1) : batch.times, batch.ids, batch.keys)) {
    engine.Flush();  // The last commit failed. This throws unless the disk has recovered.
  }
}

}  // namespace headcount::tasks
