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

inline uint64_t WordAt(const char* text) { return XXH_readLE64(text); }

// The next two are for text that was written just now, in aligned words. XXH3 would read words that span two of those,
// and such a load waits until both stores have reached the cache. So these make its words by shifting.

// Hashes 9 to 16 bytes. 16 must be readable.
[[gnu::always_inline]] inline uint64_t HashFresh9To16(const char* text, size_t size, uint64_t seed) {
  const uint64_t first = WordAt(text);
  const size_t shift = 8 * (size - 8);
  const uint64_t last = (first >> 1 >> (shift - 1)) | WordAt(text + 8) << (64 - shift);
  const auto secret = [](size_t offset) { return XXH_readLE64(XXH3_kSecret + offset); };
  const uint64_t low = first ^ ((secret(24) ^ secret(32)) + seed);
  const uint64_t high = last ^ ((secret(40) ^ secret(48)) - seed);
  return XXH3_avalanche(size + __builtin_bswap64(low) + high + XXH3_mul128_fold64(low, high));
}

// Hashes 36 bytes.
[[gnu::always_inline]] inline uint64_t HashFresh36(const char* text, uint64_t seed) {
  const uint64_t a = WordAt(text);
  const uint64_t b = WordAt(text + 8);
  const uint64_t c = WordAt(text + 16);
  const uint64_t d = WordAt(text + 24);
  const uint64_t e = XXH_readLE32(text + 32);
  const auto between = [](uint64_t left, uint64_t right) { return left >> 32 | right << 32; };
  const auto mix = [seed](uint64_t left, uint64_t right, size_t offset) {
    return XXH3_mul128_fold64(left ^ (XXH_readLE64(XXH3_kSecret + offset) + seed),
                              right ^ (XXH_readLE64(XXH3_kSecret + offset + 8) - seed));
  };
  return XXH3_avalanche(36 * XXH_PRIME64_1 + mix(a, b, 0) + mix(between(c, d), between(d, e), 16) + mix(c, d, 32) +
                        mix(between(a, b), between(b, c), 48));
}

}  // namespace headcount::simd
