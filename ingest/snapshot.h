// The interface that queries read: the buckets of some streams, as they were at one moment.
#pragma once

#include <string_view>
#include <vector>

#include "core/sketch_body.h"
#include "ingest/bucket_grid.h"

namespace headcount::internal {

// Only one thread may use a snapshot. A stream is identified by its index in names(). Ranges must cover whole buckets
// of grid(), and may be empty.
class Snapshot {
 public:
  virtual ~Snapshot() = default;

  // Returns the first and last bucket with data in `range`, or kNoBuckets.
  virtual BucketRange SpanIn(size_t stream, BucketRange range) = 0;
  // Merges the stream's buckets in `range` into `body`, in O(log buckets) merges.
  virtual void Unite(size_t stream, BucketRange range, SketchBody& body) = 0;

  // Returns the range from the earliest bucket of any stream to the latest, or kNever if there is no data.
  TimeRange DataSpan() {
    BucketRange span = kNoBuckets;
    for (size_t stream = 0; stream < names_.size(); ++stream) span = BoundingRange(span, SpanIn(stream, kAllBuckets));
    return grid_.TimesOf(span);
  }

  // Returns the stream names, sorted. Some of the streams may have no data.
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
