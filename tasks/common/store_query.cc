#include "tasks/common/store_query.h"

#include <algorithm>
#include <set>

#include "ingest/report/windows.h"
#include "util/text.h"

namespace headcount::tasks {

StoreQuery::StoreQuery(internal::Store& store, const QuerySpec& spec, const internal::Selection& selection,
                       const Callbacks& callbacks)
    : selection_(selection), snapshot_(store), report_(snapshot_, selection) {
  store.database().set_before_row(callbacks.check_cancelled);
  const bool any_stream = WarnOfUnmatched(spec.Patterns(), callbacks);
  if (any_stream && spec.needs_time() && report_.Misses(spec.series)) {
    const internal::TimeRange data = snapshot_.DataSpan(selection_.streams());
    callbacks.on_warning(NoEventWarning(spec.query, selection.zone(), data.from, data.to));
  }
  WarnOfCoarseEnds(spec.query, callbacks);
  WarnOfPruned(spec, callbacks);
}

internal::StreamMerger StoreQuery::AllStreams() {
  const internal::Piece all{internal::kAllBuckets, 0};
  internal::StreamCursors cursors;
  snapshot_.OpenStreams(selection_.streams(), {&all, 1}, cursors);
  return internal::StreamMerger(std::move(cursors));
}

std::optional<std::string> StoreQuery::OnlyStream() {
  internal::StreamMerger streams = AllStreams();
  if (!streams.Next()) return std::nullopt;
  std::string name(streams.name());
  return streams.Next() ? std::nullopt : std::optional(std::move(name));
}

bool StoreQuery::WarnOfUnmatched(const std::vector<std::string>& patterns, const Callbacks& callbacks) {
  using End = internal::Snapshot::End;
  const auto any_matches = [&](const internal::StreamFilter& filter) {
    try {
      return snapshot_.Find(End::kLast, filter, internal::kAllBuckets).has_value();
    } catch (const internal::DamageError&) {
      return true;  // This search covers all time, so the query itself may not need the damaged part.
    }
  };
  if (!any_matches(internal::StreamFilter())) callbacks.on_warning("the store is empty");
  // Each pattern is a search of its own. Many exact names cost less in one walk through the store.
  std::set<std::string, std::less<>> names;
  const bool walk = patterns.size() > 16;
  if (walk) {
    for (internal::StreamMerger streams = AllStreams(); streams.Next();) names.emplace(streams.name());
  }
  bool any = false;
  for (const std::string& text : patterns) {
    const internal::StreamPattern pattern(text);
    const auto matches = [&](std::string_view name) { return pattern.Matches(name); };
    const bool found = !walk               ? any_matches(internal::StreamFilter({&text, 1}))
                       : pattern.literal() ? names.contains(pattern.prefix())
                                           : std::any_of(names.lower_bound(pattern.prefix()), names.end(), matches);
    if (!found) callbacks.on_warning(NoStreamWarning(text));
    any = any || found;
  }
  return any || (selection_.streams().matches_all() && any_matches(selection_.streams()));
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
        internal::Windows(*series.every, series.rolling, zone, {.from = snapshot_.DataSpan(selection_.streams()).from})
            .reach()
            .from;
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
