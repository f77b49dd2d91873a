// What the rest of the project needs of an engine beyond its public API.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <optional>
#include <string>

#include "ingest/engine/timeline.h"
#include "ingest/snapshot.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

struct EngineAccess {
  // Writer::Add, for IDs whose type is already erased.
  static size_t AddRun(Writer& writer, StreamId stream, Time time, const IdSpan& ids) {
    return writer.AddRun(stream, time, ids);
  }
  static size_t AddMixed(Writer& writer, std::span<const StreamId> streams, std::span<const Time> times,
                         const IdSpan& ids) {
    return writer.AddMixed(streams, times, ids);
  }

  // A writer that takes less memory, and may allocate in any Add.
  static Writer NewBulkWriter(Engine& engine);

  // Lets a large commit be several transactions, each of whole streams. That is faster, but a query or a crash may then
  // find an Add in some of its streams only.
  static void CommitInParts(Engine& engine);

  // How many events this writer has refused for want of memory.
  static uint64_t RefusedForMemory(const Writer& writer);

  // An engine that takes the time of day from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // An engine whose store must have this id-type, if there is one, or is created with it.
  static std::unique_ptr<Engine> WithIdType(const EngineOptions& options, const std::optional<std::string>& id_type);

  // It must not outlive the engine. Without a store, nothing more becomes visible while it lives.
  static std::unique_ptr<Snapshot> Open(const Engine& engine, const StreamFilter& filter);

  // The times that are neither too old nor too new now.
  static TimeRange Accepted(const Engine& engine);
};

}  // namespace headcount::internal
