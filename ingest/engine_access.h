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

  // An engine that takes the time of day from `clock`.
  static Engine WithClock(const EngineOptions& options, Clock clock);

  // The starts of a stream's buckets that have data, in order.
  static std::vector<Time> Buckets(const Engine& engine, std::string_view stream);
};

}  // namespace headcount::internal
