// Answers a query from a snapshot: one count, or a series of them.
#pragma once

#include <headcount/query.h>

#include "ingest/report/filtered_snapshot.h"
#include "ingest/report/report_row.h"

namespace headcount::internal {

inline constexpr int64_t kMaxRows = 10'000'000;

// Throws if a row for every period from `first` to `last` would be more than kMaxRows.
void CheckSeriesLength(const Periods& periods, Time first, Time last);

class RowMaker;
class Windows;

class Report {
 public:
  // Both must outlive the report.
  Report(Snapshot& snapshot, const Selection& selection);

  // Gives `sink` the rows of Engine::Series, in memory that does not grow with the number of periods.
  void Rows(const SeriesOptions& options, RowDetail detail, const RowSink& sink);
  // Gives a row for each stream, or group, and each bucket in which it has data, sorted by time and then
  // by name. The options are not those of a series.
  void Buckets(SeriesOptions options, RowDetail detail, const RowSink& sink);

  // Returns the options with `auto_every` replaced by the step that it chooses.
  SeriesOptions WithStep(SeriesOptions options);

  // The time that the rows may draw on: the query's range in whole buckets, and what rolling windows add before it.
  // This and Misses() need the options of WithStep().
  TimeRange Reach(const SeriesOptions& options);
  // Whether no event in that time is selected.
  bool Misses(const SeriesOptions& options) { return !filtered_.Find(Snapshot::End::kFirst, Reach(options)); }

 private:
  // The range that a row shows if it is not part of a series.
  TimeRange Covered();
  void Series(const SeriesOptions& options, RowMaker& maker);
  // Throws if a series by stream over `data` is certain to have more than kMaxRows. Its events end by `last`.
  void CheckRepeatedRows(const SeriesOptions& options, const Windows& windows, TimeRange data, Time last);
  // The names of the streams or groups that have events in a range, in order.
  std::vector<std::string> NamesIn(TimeRange range, const SeriesOptions& options);
  // The same for those that have events within reach, or that the query names exactly.
  std::vector<std::string> NamesInReach(const SeriesOptions& options);

  Snapshot& snapshot_;
  const Selection& selection_;
  FilteredSnapshot filtered_;
  TimeRange range_;  // The query's range, widened to whole buckets.
};

}  // namespace headcount::internal
