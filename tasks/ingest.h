// Counts the events of files into a store, which is created if it is missing.
#pragma once

#include <optional>
#include <string>

#include "tasks/common/input.h"
#include "tasks/common/settings.h"
#include "tasks/sinks/ingest_sink.h"

namespace headcount::tasks {

struct IngestOptions {
  std::string store{};
  Input input{};
  RequestedSettings settings{};
  EngineLimits limits{};
  bool follow = false;      // Keep reading as the files grow, until Callbacks::should_stop returns true.
  bool accept_gap = false;  // End the alarm for the gaps that the store has recorded.
};

// Returns the tally of the rows once all their events are on disk. If a file cannot be read, the events before the
// failure are still stored.
readers::Tally RunIngest(const IngestOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
