// From IDs of any type to their hashes.
#pragma once

#include <headcount/id.h>

#include <cstdint>
#include <optional>
#include <string_view>

#include "kernels.h"

namespace headcount::internal {

// IDs pass through the kernels this many at a time, so that the buffers between them stay in the L1 cache.
inline constexpr size_t kHashBatch = 512;

// The integer that `text` is, if it is written the one plain way: -2^63 to 2^64 - 1, with no leading zero, plus or
// "-0".
std::optional<uint64_t> PlainInteger(std::string_view text);

// Hashes `size` IDs, at most kHashBatch, from number `first` on. Returns how many hashes it wrote: it may leave out
// those whose rank is at most `floor`, so with a floor of 0 it writes all, in order.
size_t HashIds(const simd::Kernels& kernels, const IdSpan& ids, size_t first, size_t size, uint64_t seed, int floor,
               uint64_t* hashes);

}  // namespace headcount::internal
