// What the rest of the project needs of an engine beyond its public API.
#pragma once

#include <headcount/engine.h>

#include <string_view>
#include <vector>

#include "timeline.h"

namespace headcount::internal {

struct EngineAccess {
  static uint32_t ValueOf(StreamId stream) { return stream.value_; }
  static StreamId StreamOf(uint32_t value) {
    StreamId stream;
    stream.value_ = value;
    return stream;
  }

  // Writer::Add, for IDs whose type is already erased.
  static size_t AddRun(Writer& writer, StreamId stream, Time time, const IdSpan& ids) {
    return writer.AddRun(stream, time, ids);
  }
  static size_t AddMixed(Writer& writer, std::span<const StreamId> streams, std::span<const Time> times,
                         const IdSpan& ids) {
    return writer.AddMixed(streams, times, ids);
  }

  // An engine that takes the time of day from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // The starts of a stream's buckets that have data, in order.
  static std::vector<Time> Buckets(const Engine& engine, std::string_view stream);
};

}  // namespace headcount::internal
