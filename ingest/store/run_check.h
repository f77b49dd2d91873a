// Verifies that a run agrees with itself.
#pragma once

#include <functional>
#include <string>

#include "core/runs/run.h"

namespace headcount::internal {

// Reads every part of a run, and calls `fault` with a clause for each thing that is wrong: a repeated token, a node
// that is not the union of its cells, or a header or index that does not match the pages. Returns the number of nodes.
// It throws if a part cannot be read.
uint64_t CheckRun(const Run& run, int precision, const std::function<void(const std::string&)>& fault);

}  // namespace headcount::internal
