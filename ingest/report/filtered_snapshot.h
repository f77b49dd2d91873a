// The events of a snapshot that a selection keeps.
#pragma once

#include <optional>
#include <vector>

#include "ingest/report/selection.h"
#include "ingest/snapshot.h"

namespace headcount::internal {

// It applies the streams, the segments and the hours. It leaves the query's range to the caller, since a rolling window
// looks beyond that range. Ranges given to it must be whole buckets. It throws if the hours would split a bucket that
// has data.
class FilteredSnapshot {
 public:
  // Both must outlive this object.
  FilteredSnapshot(Snapshot& snapshot, const Selection& selection);

  // Returns the first or the last bucket in `range` that has a selected event.
  std::optional<TimeRange> Find(Snapshot::End end, TimeRange range);

  // From now on, a bucket that is not wholly in `range` is cut. So, always, is one that is not wholly in a segment.
  void CutAt(TimeRange range) { uncut_ = grid_.Narrow(range); }
  [[nodiscard]] bool MayCut(TimeRange range) const;

  // The n ranges are sorted and apart. The events in range i go to union i, or to union n + i if their bucket is cut.
  void Unite(std::span<const TimeRange> ranges, CellUnions& unions);
  StreamMerger OpenStreams(std::span<const TimeRange> ranges);

  [[nodiscard]] int precision() const { return snapshot_.settings().precision; }

 private:
  struct Part {
    const StreamFilter& streams;
    std::vector<TimeRange> ranges;  // Whole buckets, sorted and apart.
    std::vector<TimeRange> uncut;   // The same without the buckets that are cut.
  };

  std::optional<TimeRange> FindIgnoringHours(Snapshot::End end, const StreamFilter& streams, TimeRange range);
  std::optional<TimeRange> FindInHours(Snapshot::End end, const StreamFilter& streams, TimeRange range);
  // Appends the parts of `range` that are within the hours. It may leave out some in which the streams have no data.
  void KeepHours(const StreamFilter& streams, TimeRange range, std::vector<TimeRange>& kept);
  std::vector<Piece> PiecesOf(const Part& part, std::span<const TimeRange> ranges);

  Snapshot& snapshot_;
  const BucketGrid& grid_;
  const Selection& selection_;
  std::vector<Part> parts_;
  TimeRange uncut_;
};

}  // namespace headcount::internal
