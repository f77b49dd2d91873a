// Counts all the IDs of some input into one sketch.
#pragma once

#include <headcount/sketch.h>

#include "tasks/common/input.h"

namespace headcount::tasks {

// The input's times and streams make no difference.
Sketch RunSketch(const Input& input, const SketchOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
