// What a query reads: some streams' buckets, as they were at one moment.
#pragma once

#include <string_view>
#include <vector>

#include "core/sketch_body.h"
#include "ingest/bucket_grid.h"

namespace headcount::internal {

// For one thread. A stream is an index into names(). Ranges must be whole buckets of grid(), and may be empty.
class Snapshot {
 public:
  virtual ~Snapshot() = default;

  // The first and last bucket with data in `range`, or kNoBuckets.
  virtual BucketRange SpanIn(size_t stream, BucketRange range) = 0;
  // Unites those buckets with `body`, in O(log buckets) merges.
  virtual void Unite(size_t stream, BucketRange range, SketchBody& body) = 0;

  // From the first bucket of any stream to the last, or kNever.
  TimeRange DataSpan() {
    BucketRange span = kNoBuckets;
    for (size_t stream = 0; stream < names_.size(); ++stream) span = BoundingRange(span, SpanIn(stream, kAllBuckets));
    return grid_.TimesOf(span);
  }

  // Sorted. Some may have no data.
  [[nodiscard]] const std::vector<std::string_view>& names() const { return names_; }
  [[nodiscard]] const BucketGrid& grid() const { return grid_; }
  [[nodiscard]] const Scheme& settings() const { return settings_; }

 protected:
  Snapshot(BucketGrid grid, Scheme settings) : grid_(std::move(grid)), settings_(settings) {}

  std::vector<std::string_view> names_;
  BucketGrid grid_;
  Scheme settings_;
};

}  // namespace headcount::internal
