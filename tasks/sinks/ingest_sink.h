// Feeds the events of files to a store.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ingest/engine/batch_writer.h"
#include "ingest/readers/event_sink.h"
#include "tasks/common/callbacks.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

// How much an engine may hold back before it writes to its store.
struct EngineLimits {
  std::optional<uint64_t> max_memory{};  // Reading slows down while the engine holds this many bytes of sketches.
  std::chrono::milliseconds commit_interval = EngineOptions().commit_interval;
};

// An engine that starts at its first use. So a command that fails on its flags or its first file creates no store,
// whose settings would then bind the corrected command, and upgrades none. Any thread may call its functions.
class LazyEngine {
 public:
  // `settings` come from SettingsOfStore().
  LazyEngine(const std::string& store, const internal::Settings& settings, size_t threads, const EngineLimits& limits,
             Callbacks callbacks);

  Engine& get();
  // Returns the engine, or null if it has not started.
  Engine* started();
  // Records in the store by which rule a server log is about to be read. Throws if that would count its events twice.
  void BeforeLog(LogEvent rule);
  // Gives the store these dimensions if it has none. Throws UsageError if it has others.
  void BeforeEvents(std::span<const std::string> dimensions);

 private:
  EngineOptions options_;
  Callbacks callbacks_;
  std::mutex mutex_;
  std::unique_ptr<Engine> engine_;
  std::atomic<bool> has_rule_ = false;
  std::vector<std::string> dimensions_;  // The store has had these. `mutex_` guards them.
};

// An event without a time gets its time of arrival. Add() waits while the engine's memory is full, and throws if the
// store cannot be written to free that memory.
class IngestSink final : public readers::EventSink {
 public:
  explicit IngestSink(LazyEngine& engine) : lazy_(engine) {}

  // Says which fields the coming events' streams are named after. The store hears of that with the first event.
  void set_stream_fields(std::vector<std::string> fields) { stream_fields_ = std::move(fields); }

  // Any thread may call this.
  [[nodiscard]] bool has_events() const { return has_events_; }

  StreamId Stream(std::string_view name) override;
  bool ForgetStreams() override;
  void Add(const readers::EventBatch& batch) override;
  internal::TimeRange Accepted() override;

 private:
  internal::BatchWriter& writer();

  LazyEngine& lazy_;
  std::optional<internal::BatchWriter> writer_;
  std::vector<std::string> stream_fields_;
  std::atomic<bool> has_events_ = false;
};

}  // namespace headcount::tasks
