// From IDs of any type to their hashes.
#pragma once

#include <headcount/id.h>

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/active_kernels.h"
#include "core/foreign_hash.h"
#include "simd/hash.h"

namespace headcount::internal {

// IDs pass through the kernels this many at a time, so that the buffers between them stay in the L1 cache.
inline constexpr size_t kHashBatch = 512;

// A few IDs are not worth setting up vectors for, nor waking wide units in the middle of scalar work.
inline const simd::Kernels& KernelsFor(size_t size) { return size < 16 ? simd::kScalarKernels : ActiveKernels(); }

// The integer that `text` is, if it is written the one plain way: -2^63 to 2^64 - 1, with no leading zero, plus or
// "-0".
std::optional<uint64_t> PlainInteger(std::string_view text);

// These take `size` IDs from number `first` on: at most kHashBatch, unless they are 8 bytes and stay where they are.

// As 8 bytes each: where they are, or widened into `buffer`. Null if they are not integers.
const void* IntegersOf(const IdSpan& ids, size_t first, size_t size, uint64_t* buffer);
void HashIds(const IdSpan& ids, size_t first, size_t size, uint64_t seed, uint64_t* hashes);
void TokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens);

[[gnu::always_inline]] inline uint32_t TokenOfInteger(uint64_t id, bool is_signed, const Scheme& scheme) {
  if (scheme.hash != Hash::kXxh3) [[unlikely]] {
    return ForeignTokenOfInteger(id, is_signed, scheme);
  }
  return simd::TokenOf(simd::HashInteger(id, scheme.seed));
}

}  // namespace headcount::internal
