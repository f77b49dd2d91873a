// Turns a sketch's state into a count with its 95% interval.
#pragma once

#include <headcount/sketch.h>

#include <cstddef>

#include "simd/kernels.h"

namespace headcount::internal {

Count EstimateSparse(size_t tokens);
Count EstimateDense(const simd::Histogram& histogram);

// Rounds `value` to the nearest integer, clamped to the range 0 to UINT64_MAX.
uint64_t RoundCount(double value);

// Given a number of pairs of different IDs, these return how many of the pairs share a token. TokenCollisions() returns
// the mean, and MaxTokenCollisions() the 97.5% quantile.
double TokenCollisions(double pairs);
size_t MaxTokenCollisions(double pairs);

// Returns the dense estimate before rounding, which is infinite if every register is saturated.
double ImprovedRawEstimate(const simd::Histogram& histogram);

// Returns the relative standard error of the dense estimate of `count` IDs.
double RelativeError(double count, double registers);

}  // namespace headcount::internal
