// The aligned blocks of buckets that a merge tree of format 1 unites.
#pragma once

#include <bit>

#include "core/bucket_range.h"

namespace headcount::internal::v1 {

// Each tree level covers one hexadecimal digit of the bucket number, so the fan-out is 16. Such a tree holds 7% more
// sketches than buckets, whereas a binary tree would hold twice as many.
inline constexpr int kDigitBits = 4;
inline constexpr int kTopLevel = 64 / kDigitBits;

// Returns the level of the smallest block that contains both buckets. This is the position of the highest hexadecimal
// digit in which they differ: Height(0x120, 0x13f) is 2, and Height(a, a) is 0.
inline int Height(int64_t a, int64_t b) {
  return (static_cast<int>(std::bit_width(static_cast<uint64_t>(a ^ b))) + kDigitBits - 1) / kDigitBits;
}

// Returns the aligned block of 16^level buckets that contains `bucket`.
inline BucketRange BlockOf(int level, int64_t bucket) {
  if (level == kTopLevel) return kAllBuckets;
  const int64_t low_digits = (int64_t{1} << level * kDigitBits) - 1;
  return {bucket & ~low_digits, bucket | low_digits};
}

}  // namespace headcount::internal::v1
