// Answers a query from a snapshot: one count, or a series of them.
#pragma once

#include <functional>
#include <string_view>

#include "ingest/report/filtered_snapshot.h"

namespace headcount::internal {

// One row of a report. It is valid only during the call to the RowSink that receives it.
struct ReportRow {
  TimeRange range;
  std::string_view stream;  // Set only if the rows are by stream.
  const SketchBody& body;
  uint64_t new_count = 0;  // Set only in a cumulative series.
};

using RowSink = std::function<void(const ReportRow&)>;

inline constexpr int64_t kMaxRows = 10'000'000;

// Throws if there are more than kMaxRows periods from `first` to `last`.
void CheckSeriesLength(const Periods& periods, Time first, Time last);

class Report {
 public:
  // `snapshot` must have been opened with selection.streams(). Both arguments must outlive this object.
  Report(Snapshot& snapshot, const Selection& selection);

  // Passes the rows of Engine::Series to `sink` one at a time. Memory use does not grow with the number of rows.
  void Rows(const SeriesOptions& options, const RowSink& sink);
  // Passes `sink` one row for each stream and bucket with data, sorted by time and then stream.
  void Buckets(const RowSink& sink);

  // Returns the times that can affect the rows: the query's range in whole buckets, plus any rolling window before it.
  TimeRange Reach(const SeriesOptions& options);
  // Returns true if the query selects no event within Reach().
  bool Misses(const SeriesOptions& options) { return !HasEvents(Reach(options)); }

 private:
  bool HasEvents(TimeRange range) {
    return filtered_.FirstIn(filtered_.all(), snapshot_.grid().Widen(range)) != Time::max();
  }
  // Returns the range that a row reports when the query has no step, so that the row is a total.
  TimeRange Covered();
  void Totals(const SeriesOptions& options, const RowSink& sink);
  void Series(const SeriesOptions& options, const RowSink& sink);

  Snapshot& snapshot_;
  const Selection& selection_;
  FilteredSnapshot filtered_;
  TimeRange range_;  // The query's range, widened to whole buckets.
};

}  // namespace headcount::internal
