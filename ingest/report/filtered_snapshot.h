// A view of a snapshot that shows only the events that a Selection keeps.
#pragma once

#include <optional>
#include <vector>

#include "ingest/report/selection.h"
#include "ingest/snapshot.h"

namespace headcount::internal {

// The streams whose indices in the snapshot are in [first, end).
struct StreamGroup {
  size_t first;
  size_t end;
};

// Applies the selection's segments and hours. The caller applies the query's range, because a rolling window reaches
// outside that range. Ranges passed in must cover whole buckets. FirstIn() and Unite() throw if the hours would split a
// bucket that has data.
class FilteredSnapshot {
 public:
  // `snapshot` and `selection` must outlive this object.
  FilteredSnapshot(Snapshot& snapshot, const Selection& selection);

  // Returns the start of the first selected bucket that has data in `range`, or Time::max() if there is none.
  Time FirstIn(StreamGroup streams, TimeRange range);
  // Returns the range from the first bucket with data in `range` to the last, or kNever. It ignores the hours filter.
  TimeRange SpanIn(StreamGroup streams, TimeRange range);
  void Unite(StreamGroup streams, TimeRange range, SketchBody& body);

  [[nodiscard]] StreamGroup all() const { return {0, ranges_.size()}; }
  [[nodiscard]] SketchBody EmptySketch() const { return SketchBody(snapshot_.settings().precision); }

 private:
  // Returns the next run of consecutive buckets in `range` that the hours select. The run starts at a bucket with data.
  std::optional<TimeRange> NextRun(size_t stream, TimeRange range);

  Snapshot& snapshot_;
  const BucketGrid& grid_;
  const Selection& selection_;
  std::vector<std::vector<TimeRange>> ranges_;  // The selected time ranges of each stream.
};

}  // namespace headcount::internal
