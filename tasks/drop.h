// Removes streams from a store, and erases their data from its file.
#pragma once

#include <string>
#include <vector>

#include "ingest/calendar/time_range.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct DropOptions {
  std::string store{};
  std::vector<std::string> patterns{};  // There is at least one.
  bool dry_run = false;                 // Only list the streams, and change nothing.
};

struct DroppedStream {
  std::string name;
  internal::TimeRange span;  // From its first bucket to its last.
};

// Returns the streams that were dropped, in order of name. It drops all of them or, if it throws, none.
std::vector<DroppedStream> RunDrop(const DropOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
