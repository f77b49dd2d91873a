// Gives the rest of the project access to engine features that are not in the public API.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <optional>
#include <string>

#include "ingest/engine/limits/timeline.h"
#include "ingest/snapshot.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

struct EngineAccess {
  // Works like Writer::Add for IDs whose type is already erased. `streams` and `times` each have one element for every
  // ID, or one for all. If the engine
  // keeps frequency, `keys` may give each event's key, in place of the one that its stream and time would give.
  static size_t Add(Writer& writer, std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids,
                    std::span<const uint64_t> keys = {});

  // Returns a writer that uses less memory than a normal one, but may allocate in any Add. It applies no ID type.
  static Writer NewBulkWriter(Engine& engine);
  // The same, but its streams come from TransientStream() and not from Engine::Stream(). The engine frees their names
  // once they have been sealed and the writers that share them are gone.
  static Writer NewTransientWriter(Engine& engine);
  // The result is good only for this writer.
  static StreamId TransientStream(Writer& writer, std::string_view name);
  // Whether so many names have gathered that the writer should be replaced.
  static bool HasTooManyNames(const Writer& writer);
  // Returns how many events `writer` has refused because memory was full.
  static uint64_t RefusedForMemory(const Writer& writer);

  // Creates an engine that reads the current time from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // Creates an engine. Its caller must repeat any Add that is refused for memory, and must report a failure of Flush()
  // itself.
  static std::unique_ptr<Engine> ReportingOwnLosses(const EngineOptions& options);

  // Creates an engine without a store that will be queried only once, after a Flush. It must accept any time. Add waits
  // while memory is full. If the sketches cannot be kept within `max_memory`, the limit is raised. It builds a merge
  // tree only for `overlapping_rows`, which read each bucket many times.
  static Engine ForOneReport(const EngineOptions& options, bool overlapping_rows);
  static uint64_t MemoryLimit(const Engine& engine);

  // Does the compaction that would be due if no more events came, and waits for it. Returns the last error that
  // compacting the store has met, or an empty string.
  static std::string CompactNow(Engine& engine);

  // Says which fields the streams are named after. The next commit records them, unless the store has such a list.
  static void NameStreamFields(Engine& engine, std::span<const std::string> fields);

  // Opens a snapshot, which must not outlive the engine.
  static std::unique_ptr<Snapshot> Open(const Engine& engine);
  // Works like Engine::Stats(), but spares the cost of counting the buckets and the gaps.
  static EngineStats QuickStats(const Engine& engine);
  // Returns the range of times that the engine currently accepts as neither too old nor too new.
  static TimeRange Accepted(const Engine& engine);
};

}  // namespace headcount::internal
