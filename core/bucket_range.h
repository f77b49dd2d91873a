// Ranges of bucket numbers.
#pragma once

#include <algorithm>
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

}  // namespace headcount::internal
