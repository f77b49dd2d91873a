#include "tasks/common/store_query.h"

#include <algorithm>

#include "ingest/report/windows.h"
#include "util/text.h"

namespace headcount::tasks {

StoreQuery::StoreQuery(internal::Store& store, const QuerySpec& spec, const internal::Selection& selection,
                       const Callbacks& callbacks)
    : selection_(selection), snapshot_(store, selection.streams()), report_(snapshot_, selection) {
  if (snapshot_.state().buckets == 0) callbacks.on_warning("the store is empty");
  for (const std::string& text : spec.Patterns()) {
    const internal::StreamPattern pattern(text);
    const auto matches = [&](std::string_view name) { return pattern.Matches(name); };
    if (std::none_of(std::ranges::lower_bound(names(), pattern.prefix()), names().end(), matches)) {
      callbacks.on_warning(NoStreamWarning(text));
    }
  }
  if (!names().empty() && spec.needs_time() && report_.Misses(spec.series)) {
    const internal::TimeRange data = snapshot_.DataSpan();
    callbacks.on_warning(NoEventWarning(spec.query, selection.zone(), data.from, data.to));
  }
  WarnOfCoarseEnds(spec.query, callbacks);
  WarnOfPruned(spec, callbacks);
}

// Every range is widened to whole buckets, which needs no warning. A coarse bucket, though, can add a day or a month.
void StoreQuery::WarnOfCoarseEnds(const Query& query, const Callbacks& callbacks) const {
  const internal::BucketGrid& grid = snapshot_.grid();
  const internal::Zone& zone = selection_.zone();
  std::vector<Time> ends = {query.from, query.to};
  for (const Segment& segment : query.segments) ends.insert(ends.end(), {segment.from, segment.to});
  for (const Time end : ends) {
    const internal::TimeRange bucket = grid.BucketAt(end);
    if (!internal::InCalendar(end) || bucket.from == end || bucket.to - bucket.from <= grid.width()) continue;
    callbacks.on_warning(zone.Format(end) + " is inside the coarse bucket from " + zone.Format(bucket.from) + " to " +
                         zone.Format(bucket.to) + ", all of which is counted");
  }
}

void StoreQuery::WarnOfPruned(const QuerySpec& spec, const Callbacks& callbacks) {
  const Time horizon = snapshot_.state().pruned_before();
  if (horizon == Time::min()) return;
  const SeriesOptions& series = spec.series;
  const internal::Zone& zone = selection_.zone();
  internal::TimeRange asked = spec.query.segments.empty() ? report_.Reach(series) : selection_.extent();
  if (asked.from == Time::min() && series.rolling) {
    // The series starts with the first events, but their window reaches further back.
    asked.from =
        internal::Windows(*series.every, series.rolling, zone, {.from = snapshot_.DataSpan().from}).reach().from;
  }
  if (asked.from != Time::min() ? asked.from < horizon : asked.to <= horizon) {
    callbacks.on_warning(std::string(series.rolling ? "a window" : "the range") + " starts before " +
                         zone.Format(horizon) + ", and the store was pruned up to then");
  }
}

std::string NoEventWarning(const Query& query, const internal::Zone& zone, Time first, Time last) {
  return std::string("no event is in the range") + (query.hours ? " and the hours" : "") + "; the events run from " +
         zone.Format(first) + " to " + zone.Format(last);
}

std::string NoStreamWarning(std::string_view pattern) {
  return "no stream matches " + Excerpt(pattern) + "; --by-stream lists the streams";
}

}  // namespace headcount::tasks
