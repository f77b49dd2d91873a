// The checksum that all our byte formats use.
#pragma once

#include <cstdint>
#include <string_view>

#include "simd/hash.h"

namespace headcount::internal {

// XXH3 with 64 bits. A seed ties the checksum to a context, such as the place where the bytes are stored.
inline uint64_t Checksum(std::string_view bytes, uint64_t seed = 0) { return simd::HashBytes(bytes, seed); }

}  // namespace headcount::internal
