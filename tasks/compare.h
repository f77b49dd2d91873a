// Counts the same events with every algorithm, and measures each one's error, memory and speed.
#pragma once

#include <optional>
#include <vector>

#include "tasks/common/input.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

struct CompareOptions {
  Input input{};
  RequestedSettings settings{};
  CounterLimits limits{};
};

struct CompareRow {
  std::string_view algorithm;  // One of CounterNames().
  uint64_t distinct;
  std::optional<double> error;  // Relative to the exact count. It is unset if that count ran out of memory.
  uint64_t bytes;
  uint64_t ids_per_second;
};

struct CompareResult {
  std::vector<CompareRow> rows{};  // An algorithm that runs out of memory gives a warning in place of its row.
  readers::Tally tally{};
};

CompareResult RunCompare(const CompareOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
