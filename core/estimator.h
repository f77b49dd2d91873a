// From a sketch's state to a count with its 95% interval.
#pragma once

#include <headcount/sketch.h>

#include <cstddef>

#include "kernels.h"

namespace headcount::internal {

Count EstimateSparse(size_t tokens);
Count EstimateDense(const simd::Histogram& histogram);

// The dense estimate before rounding. Infinite if every register is saturated.
double ImprovedRawEstimate(const simd::Histogram& histogram);

// The relative standard error of the dense estimate of `count` IDs.
double RelativeError(double count, double registers);

}  // namespace headcount::internal
