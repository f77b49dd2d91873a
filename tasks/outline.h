// Describes what a store holds, quickly enough for a dashboard to ask again and again.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ingest/calendar/time_range.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct StoreOutline {
  std::chrono::milliseconds bucket{};
  std::vector<std::string> stream_fields{};
  std::optional<internal::TimeRange> span{};  // From the first bucket to the last. Unset if the store is empty.
  uint64_t streams = 0;
  // The fewest and the most parts that a stream's name has. Both are 0 if the store is empty.
  size_t min_parts = 0;
  size_t max_parts = 0;
  bool frequency = false;
};

// It reads the top of the merge tree, and not every bucket as RunInfo() does.
StoreOutline RunOutline(const std::string& store, const Callbacks& callbacks = {});

// Widens a range to whole buckets of the store.
internal::TimeRange WholeBucketsOf(const std::string& store, internal::TimeRange range,
                                   const Callbacks& callbacks = {});

}  // namespace headcount::tasks
