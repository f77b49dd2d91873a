// Removes streams from a store, or a range of them, and erases their data from its file.
#pragma once

#include <string>
#include <vector>

#include "ingest/calendar/time_range.h"
#include "ingest/calendar/zone.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct DropOptions {
  std::string store{};
  std::vector<std::string> patterns{};  // There is at least one.
  internal::TimeRange range{};          // It must not cut a bucket.
  internal::Zone zone{};                // The zone of the times in messages.
  bool dry_run = false;                 // Only list the streams, and change nothing.
  std::vector<std::string> where{};     // The streams must also meet these conditions.
};

struct DroppedStream {
  std::string name;
  internal::TimeRange span;  // From its first dropped bucket to its last.
};

// Returns the streams that were dropped, in order of name. It drops all of them or none. It also throws if it has
// dropped them but could not erase them, and says so.
std::vector<DroppedStream> RunDrop(const DropOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
