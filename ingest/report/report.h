// Answers a query from a snapshot: one count, or a series of them.
#pragma once

#include <functional>
#include <string_view>

#include "ingest/report/filtered_snapshot.h"

namespace headcount::internal {

// Valid only during the call that is given it.
struct ReportRow {
  TimeRange range;
  std::string_view stream;  // By stream.
  const SketchBody& body;
  uint64_t new_count = 0;  // If cumulative.
};

using RowSink = std::function<void(const ReportRow&)>;

inline constexpr int64_t kMaxRows = 10'000'000;

// Throws if a row for every period from `first` to `last` would be too many.
void CheckSeriesLength(const Periods& periods, Time first, Time last);

class Report {
 public:
  // Both must outlive it. The snapshot is of the selection's streams.
  Report(Snapshot& snapshot, const Selection& selection);

  // The rows of Engine::Series, one at a time, in memory that does not grow with their number.
  void Rows(const SeriesOptions& options, const RowSink& sink);
  // A row per stream and bucket with data, sorted by time and then stream.
  void Buckets(const RowSink& sink);

  // What the rows may take in: the query's range in whole buckets, and what rolling windows add before it.
  TimeRange Reach(const SeriesOptions& options);
  // True if no event there is selected.
  bool Misses(const SeriesOptions& options) { return !HasEvents(Reach(options)); }

 private:
  bool HasEvents(TimeRange range) {
    return filtered_.FirstIn(filtered_.all(), snapshot_.grid().Widen(range)) != Time::max();
  }
  // What a row without a period covers.
  TimeRange Covered();
  void Totals(const SeriesOptions& options, const RowSink& sink);
  void Series(const SeriesOptions& options, const RowSink& sink);

  Snapshot& snapshot_;
  const Selection& selection_;
  FilteredSnapshot filtered_;
  TimeRange range_;  // The query's, in whole buckets.
};

}  // namespace headcount::internal
