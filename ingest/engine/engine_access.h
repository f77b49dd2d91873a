// Gives the rest of the project access to engine features that are not in the public API.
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
  // These two are Writer::Add for IDs whose type is already erased.
  static size_t AddRun(Writer& writer, StreamId stream, Time time, const IdSpan& ids) {
    return writer.AddRun(stream, time, ids);
  }
  static size_t AddMixed(Writer& writer, std::span<const StreamId> streams, std::span<const Time> times,
                         const IdSpan& ids) {
    return writer.AddMixed(streams, times, ids);
  }

  // Returns a writer that uses less memory than a normal one, but may allocate in any Add.
  static Writer NewBulkWriter(Engine& engine);

  // Allows a large commit to be split into several transactions, each covering whole streams. That is faster, but a
  // query, or the store after a crash, may then show an Add in only some of its streams.
  static void CommitInParts(Engine& engine);

  // Returns how many events `writer` has refused because memory was full.
  static uint64_t RefusedForMemory(const Writer& writer);

  // Creates an engine that reads the current time from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // Creates an engine. If `id_type` is given, an existing store must have that id-type, and a new store gets it.
  static std::unique_ptr<Engine> WithIdType(const EngineOptions& options, const std::optional<std::string>& id_type);

  // Opens a snapshot, which must not outlive the engine. In an engine without a store, no new events become visible
  // while the snapshot exists.
  static std::unique_ptr<Snapshot> Open(const Engine& engine, const StreamFilter& filter);

  // Returns the range of times that the engine currently accepts as neither too old nor too new.
  static TimeRange Accepted(const Engine& engine);
};

}  // namespace headcount::internal
