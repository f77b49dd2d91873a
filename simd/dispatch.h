// Lists the kernels that this CPU can run. We do not use Highway's dispatch, so our choice of target never affects a
// host program that also uses Highway.
#pragma once

#include <span>
#include <vector>

#include "simd/kernels.h"

namespace headcount::simd {

// Returns the supported targets, widest first and scalar last. The span is valid for the life of the process.
std::span<const Kernels> SupportedKernels();

}  // namespace headcount::simd
