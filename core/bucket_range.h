// Ranges of bucket numbers, and the aligned blocks of them that a merge tree unites, in memory or on disk.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace headcount::internal {

// Bucket numbers from `first` to `last`, both included.
struct BucketRange {
  int64_t first;
  int64_t last;

  [[nodiscard]] bool empty() const { return first > last; }
  [[nodiscard]] bool Contains(BucketRange other) const { return first <= other.first && other.last <= last; }

  friend bool operator==(const BucketRange&, const BucketRange&) = default;
};

inline constexpr BucketRange kAllBuckets = {INT64_MIN, INT64_MAX};
inline constexpr BucketRange kNoBuckets = {INT64_MAX, INT64_MIN};

inline BucketRange Intersect(BucketRange a, BucketRange b) {
  return {std::max(a.first, b.first), std::min(a.last, b.last)};
}

// Returns the smallest range that contains both ranges. An empty range must be passed as kNoBuckets.
inline BucketRange BoundingRange(BucketRange a, BucketRange b) {
  return {std::min(a.first, b.first), std::max(a.last, b.last)};
}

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

}  // namespace headcount::internal
