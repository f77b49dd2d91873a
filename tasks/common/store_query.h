// Runs a query on a store, and warns where the answer may not be what the user meant.
#pragma once

#include "ingest/report/report.h"
#include "ingest/store/store_snapshot.h"
#include "tasks/common/callbacks.h"
#include "tasks/common/cut_ranges.h"
#include "tasks/common/query_spec.h"

namespace headcount::tasks {

// A report on one snapshot of a store.
class StoreQuery {
 public:
  // Refuses a total whose range whole buckets would make much longer, unless `syntax` is unset. Warns if a pattern or a
  // value matches no stream, if the store has a gap, or if the range misses all data, ends inside a coarse bucket or
  // starts in pruned time. The store must outlive this object.
  StoreQuery(internal::Store& store, const QuerySpec& spec, const Callbacks& callbacks,
             std::optional<RangeSyntax> syntax = RangeSyntax::kFlags);
  // This one is for events that were counted in memory, and warns only of patterns.
  StoreQuery(std::unique_ptr<internal::Snapshot> snapshot, const QuerySpec& spec, const Callbacks& callbacks);

  [[nodiscard]] const internal::Breakdown& breakdown() const { return breakdown_; }
  internal::Snapshot& snapshot() { return snapshot_; }
  internal::Report& report() { return report_; }
  // The spec's options, with the numbers of its parts and the length of its step.
  [[nodiscard]] const SeriesOptions& series() const { return series_; }
  // Returns the name of the stream that the query selects, if there is exactly one.
  std::optional<std::string> OnlyStream();

 private:
  bool AnyMatches(const internal::StreamFilter& filter);
  // Returns whether any of the patterns matches a stream.
  bool WarnOfUnmatched(const std::vector<std::string>& patterns, const Callbacks& callbacks);
  void WarnOfUnseenValues(const Callbacks& callbacks);
  void WarnOfCoarseEnds(const Query& query, const Callbacks& callbacks) const;
  void WarnOfPruned(const Query& query, const Callbacks& callbacks);

  const std::unique_ptr<internal::Snapshot> owned_;
  internal::Snapshot& snapshot_ = *owned_;
  const std::vector<std::string> dimensions_;
  const internal::Selection selection_;
  const internal::Breakdown breakdown_;
  internal::Report report_;
  SeriesOptions series_;
};

// Returns the same callbacks, but for giving no warning twice, as several queries for one answer otherwise would.
Callbacks WarningOnce(Callbacks callbacks);

inline constexpr const char* kAllLeftOutWarning = "--except leaves out all the streams that were selected";

// These build two warnings that `count` gives too. `first` and `last` are the times of the earliest and the latest
// event in the selected streams.
std::string NoEventWarning(const Query& query, const internal::Zone& zone, Time first, Time last);
std::string NoStreamWarning(std::string_view pattern);

}  // namespace headcount::tasks
