// Checks that the periods and windows of a series line up with bucket boundaries, since a bucket cannot be split.
#pragma once

#include "ingest/bucket_grid.h"
#include "ingest/report/windows.h"

namespace headcount::internal {

// `range` is the range of the series, and `data` is the part of it that gets rows. Both must cover whole buckets.
class AlignmentCheck {
 public:
  AlignmentCheck(const BucketGrid& grid, const Windows& windows, TimeRange range, TimeRange data)
      : grid_(grid), windows_(windows), range_(range), data_(data) {}

  // Throws if `period` or its rolling window would split a bucket. The message names a step and zone that work.
  void Check(TimeRange period) const;
  // Checks up to the first million periods in advance, so that an error normally comes before any row is output.
  void CheckAhead() const;
  // Whether CheckAhead() would pass.
  [[nodiscard]] bool Fits() const { return !FirstMisaligned(windows_); }

 private:
  // Returns a boundary of `period`, or of its window, that falls inside a bucket, if there is such a boundary.
  [[nodiscard]] std::optional<Time> SplitBy(const Windows& windows, TimeRange period) const;
  [[nodiscard]] std::optional<TimeRange> FirstMisaligned(const Windows& windows) const;
  [[nodiscard]] std::string Remedy() const;

  const BucketGrid& grid_;
  const Windows& windows_;
  TimeRange range_;
  TimeRange data_;
};

}  // namespace headcount::internal
