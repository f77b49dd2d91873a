#include "tasks/common/store_query.h"

#include <algorithm>
#include <set>

#include "ingest/report/auto_step.h"
#include "ingest/report/windows.h"
#include "ingest/store/stream_fields.h"
#include "util/text.h"

namespace headcount::tasks {

StoreQuery::StoreQuery(internal::Store& store, const QuerySpec& spec, const internal::Selection& selection,
                       const Callbacks& callbacks)
    : selection_(selection), snapshot_(store), report_(snapshot_, selection) {
  store.database().set_before_row(callbacks.check_cancelled);
  series_ =
      report_.WithStep(spec.SeriesFor(spec.group_by.empty() ? std::vector<std::string>() : ReadStreamFields(store)));
  const std::vector<std::string> patterns = spec.Patterns();
  const bool has_data = AnyMatches(internal::StreamFilter());
  if (!has_data) callbacks.on_warning("the store is empty");
  const bool any_named = WarnOfUnmatched(patterns, callbacks) || (has_data && patterns.empty());
  WarnOfUnmatched(spec.query.except, callbacks);
  if (any_named && !spec.query.except.empty() && !AnyMatches(selection.streams())) {
    callbacks.on_warning(kAllLeftOutWarning);
  } else if (spec.needs_time() && report_.Misses(series_) && AnyMatches(selection.streams())) {
    try {
      const internal::TimeRange data = snapshot_.DataSpan(selection_.streams());
      callbacks.on_warning(NoEventWarning(spec.query, selection.zone(), data.from, data.to));
    } catch (const internal::DamageError&) {
      callbacks.on_warning("no event is in the range, and the store is damaged outside it; run headcount check");
    }
  }
  if (!WarnOfCoarseEnds(spec.query, callbacks)) WarnOfWidening(spec.query, callbacks);
  WarnOfPruned(spec.query, callbacks);
}

std::optional<std::string> StoreQuery::OnlyStream() {
  internal::StreamMerger streams = snapshot_.WalkStreams(selection_.streams());
  if (!streams.Next()) return std::nullopt;
  std::string name(streams.name());
  return streams.Next() ? std::nullopt : std::optional(std::move(name));
}

bool StoreQuery::AnyMatches(const internal::StreamFilter& filter) try {
  return snapshot_.Find(internal::Snapshot::End::kLast, filter, internal::kAllBuckets).has_value();
} catch (const internal::DamageError&) {
  return true;  // This search covers all time, so the query itself may not need the damaged part.
}

bool StoreQuery::WarnOfUnmatched(const std::vector<std::string>& patterns, const Callbacks& callbacks) {
  // Each pattern is a search of its own. Many exact names cost less in one walk through the store.
  std::set<std::string, std::less<>> names;
  const bool walk = patterns.size() > 16;
  if (walk) {
    const internal::StreamFilter all(patterns);
    for (internal::StreamMerger streams = snapshot_.WalkStreams(all); streams.Next();) names.emplace(streams.name());
  }
  bool any = false;
  for (const std::string& text : patterns) {
    const internal::StreamPattern pattern(text);
    const auto matches = [&](std::string_view name) { return pattern.Matches(name); };
    const bool found = !walk               ? AnyMatches(internal::StreamFilter({&text, 1}))
                       : pattern.literal() ? names.contains(pattern.prefix())
                                           : std::any_of(names.lower_bound(pattern.prefix()), names.end(), matches);
    if (!found) callbacks.on_warning(NoStreamWarning(text));
    any = any || found;
  }
  return any;
}

// A coarse bucket can add a day or a month, which a user who knows the store's usual buckets would not expect.
bool StoreQuery::WarnOfCoarseEnds(const Query& query, const Callbacks& callbacks) const {
  const internal::BucketGrid& grid = snapshot_.grid();
  const internal::Zone& zone = selection_.zone();
  std::vector<Time> ends = {query.from, query.to};
  for (const Segment& segment : query.segments) ends.insert(ends.end(), {segment.from, segment.to});
  bool warned = false;
  for (const Time end : ends) {
    const internal::TimeRange bucket = grid.BucketAt(end);
    if (!internal::InCalendar(end) || bucket.from == end || bucket.to - bucket.from <= grid.width()) continue;
    callbacks.on_warning(zone.Format(end) + " is inside the coarse bucket from " + zone.Format(bucket.from) + " to " +
                         zone.Format(bucket.to) + ", all of which is counted");
    warned = true;
  }
  return warned;
}

// Every range is widened to whole buckets, which needs a warning only if it adds more than a quarter.
void StoreQuery::WarnOfWidening(const Query& query, const Callbacks& callbacks) {
  const internal::BucketGrid& grid = snapshot_.grid();
  const internal::Zone& zone = selection_.zone();
  std::vector<internal::TimeRange> ranges;
  ranges.reserve(query.segments.size());
  for (const Segment& segment : query.segments)
    ranges.push_back(Intersect({segment.from, segment.to}, selection_.range()));
  if (ranges.empty()) ranges.push_back(selection_.range());
  for (internal::TimeRange asked : ranges) {
    if (asked.empty() || grid.Widen(asked) == asked) continue;
    if (asked.from == Time::min() || asked.to == Time::max())
      asked = WithEndsOf(snapshot_.DataSpan(internal::StreamFilter(), asked), asked);
    if (asked.empty() || !internal::InCalendar(asked.from) || !internal::InCalendar(asked.to)) continue;
    const internal::TimeRange counted = grid.Widen(asked);
    if ((asked.from - counted.from) + (counted.to - asked.to) <= (asked.to - asked.from) / 4) continue;
    return callbacks.on_warning("the range from " + zone.Format(asked.from) + " to " + zone.Format(asked.to) +
                                " is widened to whole buckets of " + internal::DurationText(grid.width()) +
                                ", so the answer counts from " + zone.Format(counted.from) + " to " +
                                zone.Format(counted.to));
  }
}

void StoreQuery::WarnOfPruned(const Query& query, const Callbacks& callbacks) {
  const Time horizon = snapshot_.state().pruned_before();
  if (horizon == Time::min()) return;
  const SeriesOptions& series = series_;
  const internal::Zone& zone = selection_.zone();
  internal::TimeRange asked = query.segments.empty() ? report_.Reach(series) : selection_.extent();
  if (asked.from == Time::min() && series.rolling) {
    // The series starts with the first events, but their window reaches further back.
    asked.from =
        internal::Windows(*series.every, series.rolling, zone, {.from = snapshot_.DataSpan(selection_.streams()).from})
            .reach()
            .from;
  }
  if (asked.from != Time::min() ? asked.from < horizon : asked.to != Time::max()) {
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
