// Which kernels this CPU can run. The choice among them is ours alone, so it never affects a host's use of Highway.
#pragma once

#include <span>
#include <vector>

#include "simd/kernels.h"

namespace headcount::simd {

// Widest first, scalar last. Valid for the life of the process.
std::span<const Kernels> SupportedKernels();

}  // namespace headcount::simd
