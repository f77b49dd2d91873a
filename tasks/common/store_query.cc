#include "tasks/common/store_query.h"

#include <algorithm>
#include <set>

#include "ingest/report/windows.h"
#include "ingest/store/gaps.h"
#include "ingest/store/stream_fields.h"
#include "util/text.h"

namespace headcount::tasks {

StoreQuery::StoreQuery(std::unique_ptr<internal::Snapshot> snapshot, const QuerySpec& spec, const Callbacks& callbacks)
    : owned_(std::move(snapshot)),
      selection_(spec.Select({})),
      report_(snapshot_, selection_),
      series_(spec.SeriesFor({})) {
  WarnOfUnmatched(spec.Patterns(), callbacks);
}

StoreQuery::StoreQuery(internal::Store& store, const QuerySpec& spec, const Callbacks& callbacks,
                       std::optional<RangeSyntax> syntax)
    : owned_(std::make_unique<internal::StoreSnapshot>(store)),
      dimensions_(ReadStreamFields(store)),
      selection_(spec.Select(dimensions_)),
      breakdown_(spec.BreakdownFor(dimensions_)),
      report_(snapshot_, selection_) {
  store.database().set_before_row(callbacks.check_cancelled);
  if (syntax && !spec.is_series()) RefuseWideTotal(snapshot_, selection_, *syntax);
  if (const std::string gaps = DescribeGaps(ReadGaps(store), internal::Gap::State::kOpen); !gaps.empty())
    callbacks.on_warning(internal::GapAlarm("the store", gaps));
  series_ = report_.WithStep(spec.SeriesFor(dimensions_));
  const std::vector<std::string> patterns = spec.Patterns();
  const bool has_data = AnyMatches(internal::StreamFilter());
  if (!has_data) callbacks.on_warning("the store is empty");
  const bool any_named = WarnOfUnmatched(patterns, callbacks) || (has_data && patterns.empty());
  WarnOfUnmatched(spec.query.except, callbacks);
  if (any_named && !spec.query.except.empty() && !AnyMatches(internal::StreamFilter(patterns, spec.query.except))) {
    callbacks.on_warning(kAllLeftOutWarning);
  } else if (spec.needs_time() && report_.Misses(series_) && AnyMatches(selection_.streams())) {
    try {
      const internal::TimeRange data = snapshot_.DataSpan(selection_.streams());
      callbacks.on_warning(NoEventWarning(spec.query, selection_.zone(), data.from, data.to));
    } catch (const internal::DamageError&) {
      callbacks.on_warning("no event is in the range, and the store is damaged outside it; run headcount check");
    }
  }
  if (has_data) WarnOfUnseenValues(callbacks);
  WarnOfCoarseEnds(spec.query, callbacks);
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
  // Each pattern is a search of its own. Many cost less in one walk through the store.
  std::vector<bool> matched(patterns.size());
  const bool walk = patterns.size() > 16;
  if (walk) {
    const internal::StreamFilter all(patterns);
    const internal::PatternIndex index(patterns);
    for (internal::StreamMerger streams = snapshot_.WalkStreams(all); streams.Next();)
      index.MarkMatches(streams.name(), matched);
  }
  bool any = false;
  for (size_t i = 0; i < patterns.size(); ++i) {
    const bool found = walk ? matched[i] : AnyMatches(internal::StreamFilter({&patterns[i], 1}));
    if (!found) callbacks.on_warning(NoStreamWarning(patterns[i]));
    any = any || found;
  }
  return any;
}

void StoreQuery::WarnOfUnseenValues(const Callbacks& callbacks) {
  for (const internal::PartTest& test : selection_.streams().tests()) {
    const std::string& field = test.condition().field();
    for (const std::string& value : test.condition().values()) {
      if (!AnyMatches(internal::StreamFilter({}, {}, {test.ForOnly(value)})))
        callbacks.on_warning("no stream has " + Excerpt(value) + " as its " + Excerpt(field));
    }
  }
}

// A coarse bucket can add a day or a month, which a user who knows the store's usual buckets would not expect.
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

void StoreQuery::WarnOfPruned(const Query& query, const Callbacks& callbacks) {
  const Time horizon = snapshot_.pruned_before();
  const Time of_source = snapshot_.source_pruned_before();
  if (std::max(horizon, of_source) == Time::min()) return;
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
  const std::string starts = std::string(series.rolling ? "a window" : "the range") + " starts before ";
  if (horizon != Time::min() && (asked.from != Time::min() ? asked.from < horizon : asked.to != Time::max()))
    callbacks.on_warning(starts + zone.Format(horizon) + ", and the store was pruned up to then");
  if (std::max(asked.from, horizon) < of_source) {
    callbacks.on_warning(
        starts + zone.Format(of_source) +
        ", and a source that was merged into the store had been pruned up to then, so counts before that "
        "may be too low");
  }
}

Callbacks WarningOnce(Callbacks callbacks) {
  callbacks.on_warning = [warn = callbacks.on_warning,
                          given = std::set<std::string>()](const std::string& warning) mutable {
    if (given.insert(warning).second) warn(warning);
  };
  return callbacks;
}

std::string NoEventWarning(const Query& query, const internal::Zone& zone, Time first, Time last) {
  return std::string("no event is in the range") + (query.hours ? " and the hours" : "") + "; the events run from " +
         zone.Format(first) + " to " + zone.Format(last);
}

std::string NoStreamWarning(std::string_view pattern) {
  return "no stream matches " + Excerpt(pattern) + "; --by-stream lists the streams";
}

}  // namespace headcount::tasks
