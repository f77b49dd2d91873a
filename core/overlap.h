// The part of Overlap that exclusive counts use.
#pragma once

#include "core/sketch_body.h"

namespace headcount::internal {

// Estimates how many IDs are in `a` and not in `b`, which have the same precision and are not empty. One is dense.
Count EstimateOnlyIn(const SketchBody& a, const SketchBody& b);

}  // namespace headcount::internal
