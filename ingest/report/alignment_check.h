// Whether a series can be cut from a store's buckets.
#pragma once

#include "ingest/bucket_grid.h"
#include "ingest/report/windows.h"

namespace headcount::internal {

// Checks the boundaries of a series over `data`, in `range`. Both are whole buckets.
class AlignmentCheck {
 public:
  AlignmentCheck(const BucketGrid& grid, const Windows& windows, TimeRange range, TimeRange data)
      : grid_(grid), windows_(windows), range_(range), data_(data) {}

  // These throw if a period or its window would split a bucket, naming a step and zone that do not.
  void Check(TimeRange period) const;
  // Looks at the first million periods at most, so that a refusal comes before any row as a rule.
  void CheckAhead() const;

 private:
  // A boundary of `period`, or of its window, that is inside a bucket.
  [[nodiscard]] std::optional<Time> SplitBy(const Windows& windows, TimeRange period) const;
  [[nodiscard]] std::optional<TimeRange> FirstMisaligned(const Windows& windows) const;
  [[nodiscard]] std::string Remedy() const;

  const BucketGrid& grid_;
  const Windows& windows_;
  TimeRange range_;
  TimeRange data_;
};

}  // namespace headcount::internal
