// From a sketch's state to a count with its 95% interval.
#pragma once

#include <headcount/sketch.h>

#include <cstddef>

#include "simd/kernels.h"

namespace headcount::internal {

Count EstimateSparse(size_t tokens);
Count EstimateDense(const simd::Histogram& histogram);

// The nearest count, from 0 to UINT64_MAX.
uint64_t RoundCount(double value);

// How many of so many pairs of different IDs share a token: the mean, and the 97.5% quantile.
double TokenCollisions(double pairs);
size_t MaxTokenCollisions(double pairs);

// The dense estimate before rounding. Infinite if every register is saturated.
double ImprovedRawEstimate(const simd::Histogram& histogram);

// The relative standard error of the dense estimate of `count` IDs.
double RelativeError(double count, double registers);

}  // namespace headcount::internal
