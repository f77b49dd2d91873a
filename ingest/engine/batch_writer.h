// The writer of the program's readers, whose batches have IDs that are normalized already, and may have keys.
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <optional>

#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// It uses less memory than a Writer, but may allocate in any Add. The engine must outlive it, and must not be closed.
class BatchWriter {
 public:
  // The engine keeps its own names for its whole life. It frees transient ones once they have been sealed and the
  // writers that share them have moved on.
  enum Names : uint8_t { kEnginesNames, kTransientNames };

  BatchWriter(Engine& engine, Names names);
  BatchWriter(const BatchWriter&) = delete;
  BatchWriter& operator=(const BatchWriter&) = delete;
  ~BatchWriter();

  StreamId Stream(std::string_view name);
  // Returns true if so many transient names had gathered that the earlier results of Stream() are no longer valid.
  bool ForgetStreams();

  // `streams` and `times` each have one element for every ID, or one for all. If the engine keeps frequency, `keys` may
  // give each event's key, in place of the one that its stream and time would give. Returns how many events were
  // accepted, or nothing if memory was full.
  std::optional<size_t> Add(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids,
                            std::span<const uint64_t> keys = {});

  // Returns the times that are now neither too old nor too new.
  [[nodiscard]] TimeRange Accepted() const;

 private:
  void Start();

  EngineState& engine_;
  const Names names_;
  std::shared_ptr<WriterState> state_;
};

}  // namespace headcount::internal
