// Computes XXH3-64 of one value, inlined from xxHash. The vector kernels must agree with these functions bit for bit.
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <bit>
#include <cstdint>
#include <string_view>

namespace headcount::simd {

static_assert(std::endian::native == std::endian::little, "headcount supports little-endian machines only");

[[gnu::always_inline]] inline uint64_t HashInteger(uint64_t id, uint64_t seed) {
  return XXH3_64bits_withSeed(&id, sizeof(id), seed);
}

inline uint64_t HashBytes(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace headcount::simd
