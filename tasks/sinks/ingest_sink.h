// Feeds the events of files to a store.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ingest/readers/event_sink.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

// An engine that starts at its first use. So a command that fails on its flags or its first file leaves no store
// behind, whose settings the corrected command would then be held to. Any thread may call it.
class LazyEngine {
 public:
  // `settings` come from SettingsOfStore().
  LazyEngine(const std::string& store, const internal::Settings& settings, size_t threads,
             std::optional<uint64_t> max_memory);

  // As EngineAccess::CommitInParts(), before it has started.
  void CommitInParts() { in_parts_ = true; }

  Engine& get();
  // Null if it has not started.
  Engine* started();

 private:
  EngineOptions options_;
  std::string id_type_;
  bool in_parts_ = false;
  std::mutex mutex_;
  std::unique_ptr<Engine> engine_;
};

// Events without a time get that of their arrival. Add waits while memory is full, and throws if the store cannot be
// written then.
class IngestSink final : public readers::EventSink {
 public:
  explicit IngestSink(LazyEngine& engine) : lazy_(engine) {}

  StreamId Stream(std::string_view name) override { return engine().Stream(name); }
  void Add(const readers::EventBatch& batch) override;
  internal::TimeRange Accepted() override;

 private:
  Engine& engine();
  void AddOnce(const readers::EventBatch& batch);

  LazyEngine& lazy_;
  Engine* engine_ = nullptr;
  std::optional<Writer> writer_;
  std::vector<StreamId> streams_;
  std::vector<Time> times_;
};

}  // namespace headcount::tasks
