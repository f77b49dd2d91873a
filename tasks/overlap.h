// Counts the IDs that two sets of streams, or two ranges of time, have in common.
#pragma once

#include <headcount/query.h>
#include <headcount/sketch.h>

#include <string>

#include "tasks/common/callbacks.h"
#include "tasks/event_files.h"

namespace headcount::tasks {

struct OverlapOptions {
  std::string store{};
  Query a{};
  Query b{};
  EventFiles files{};
};

// Both queries read the same snapshot of the store.
Overlap RunOverlap(const OverlapOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
