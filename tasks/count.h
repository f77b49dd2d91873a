// Counts the events of files, without a store.
#pragma once

#include <string>

#include "tasks/common/input.h"
#include "tasks/common/query_spec.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

struct CountOptions {
  Input input{};
  RequestedSettings settings{};
  QuerySpec spec{};
  std::string algorithm = "headcount";  // One of CounterNames(). The default is the engine's own sketch.
  CounterLimits limits{};               // The engine's own sketch warns at `max_memory`, and the other algorithms stop.
  bool hits = false;                    // Also give the exact number of rows.
  std::vector<std::string> sums{};      // Also give the sum of each of these, which is [NAME=]FIELD.
};

struct CountSummary {
  readers::Tally tally;
  AnswerShape shape{};
};

// Reads all the input, and then gives `on_row` the rows, sorted by time and then by stream.
CountSummary RunCount(const CountOptions& options, const AnswerSink& on_row, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
