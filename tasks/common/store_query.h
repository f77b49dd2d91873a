// Runs a query on a store, and warns where the answer may not be what the user meant.
#pragma once

#include "ingest/report/report.h"
#include "ingest/store/store_snapshot.h"
#include "tasks/common/callbacks.h"
#include "tasks/common/query_spec.h"

namespace headcount::tasks {

// A report on one snapshot of a store.
class StoreQuery {
 public:
  // Warns if a pattern matches no stream, or if the range misses all data, is widened by much, ends inside a coarse
  // bucket or starts before the store's horizon. The store and `selection`, which is spec.Select(), must outlive this
  // object.
  StoreQuery(internal::Store& store, const QuerySpec& spec, const internal::Selection& selection,
             const Callbacks& callbacks);

  internal::Report& report() { return report_; }
  // The spec's options, with the numbers of its parts and the length of its step.
  [[nodiscard]] const SeriesOptions& series() const { return series_; }
  // Returns the name of the stream that the query selects, if there is exactly one.
  std::optional<std::string> OnlyStream();

 private:
  bool AnyMatches(const internal::StreamFilter& filter);
  // Returns whether any of the patterns matches a stream.
  bool WarnOfUnmatched(const std::vector<std::string>& patterns, const Callbacks& callbacks);
  // Returns whether it warned.
  [[nodiscard]] bool WarnOfCoarseEnds(const Query& query, const Callbacks& callbacks) const;
  void WarnOfWidening(const Query& query, const Callbacks& callbacks);
  void WarnOfPruned(const Query& query, const Callbacks& callbacks);

  const internal::Selection& selection_;
  internal::StoreSnapshot snapshot_;
  internal::Report report_;
  SeriesOptions series_;
};

inline constexpr const char* kAllLeftOutWarning = "--except leaves out all the streams that were selected";

// These build two warnings that `count` gives too. `first` and `last` are the times of the earliest and the latest
// event in the selected streams.
std::string NoEventWarning(const Query& query, const internal::Zone& zone, Time first, Time last);
std::string NoStreamWarning(std::string_view pattern);

}  // namespace headcount::tasks
