// The events of a snapshot that a selection keeps, and their unions.
#pragma once

#include <optional>
#include <vector>

#include "ingest/report/selection.h"
#include "ingest/snapshot.h"

namespace headcount::internal {

// Streams from `first` up to `end`, by their index in the snapshot.
struct StreamGroup {
  size_t first;
  size_t end;
};

// It applies the segments and the hours, and leaves the query's range to the caller, since a rolling window looks
// beyond that. Ranges given to it must be whole buckets. It throws if the hours would split a bucket that has data.
class FilteredSnapshot {
 public:
  // Both must outlive it.
  FilteredSnapshot(Snapshot& snapshot, const Selection& selection);

  // The start of the first kept bucket with data in `range`, or Time::max().
  Time FirstIn(StreamGroup streams, TimeRange range);
  // From the first bucket with data in `range` to the last, whether the hours keep them or not; or kNever.
  TimeRange SpanIn(StreamGroup streams, TimeRange range);
  void Unite(StreamGroup streams, TimeRange range, SketchBody& body);

  [[nodiscard]] StreamGroup all() const { return {0, ranges_.size()}; }
  [[nodiscard]] SketchBody EmptySketch() const { return SketchBody(snapshot_.settings().precision); }

 private:
  // From the first kept bucket with data in `range`, for as long as buckets are kept.
  std::optional<TimeRange> NextRun(size_t stream, TimeRange range);

  Snapshot& snapshot_;
  const BucketGrid& grid_;
  const Selection& selection_;
  std::vector<std::vector<TimeRange>> ranges_;  // Per stream.
};

}  // namespace headcount::internal
