#include "tasks/common/cut_ranges.h"

#include <headcount/error.h>

#include "ingest/report/auto_step.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

std::string AsTyped(internal::TimeRange range, const internal::Zone& zone, RangeSyntax syntax) {
  const std::string from = range.from == Time::min() ? "" : zone.Format(range.from);
  const std::string to = range.to == Time::max() ? "" : zone.Format(range.to);
  if (syntax == RangeSyntax::kDots) return from + ".." + to;
  const std::string dashes = syntax == RangeSyntax::kFlags ? "--" : "--b-";
  std::vector<std::string> flags;
  if (!from.empty()) flags.push_back(dashes + "from " + from);
  if (!to.empty()) flags.push_back(dashes + "to " + to);
  return Joined(flags, " ");
}

// Names the first bucket that the range cuts.
std::string DescribeCut(const internal::BucketGrid& grid, internal::TimeRange range, const internal::Zone& zone) {
  const internal::TimeRange bucket = grid.BucketAt(grid.IsBoundary(range.from) ? range.to : range.from);
  return "cuts the bucket from " + zone.Format(bucket.from) + " to " + zone.Format(bucket.to);
}

std::string AlignedRanges(const internal::BucketGrid& grid, internal::TimeRange range, const internal::Zone& zone,
                          RangeSyntax syntax) {
  const internal::TimeRange inside = grid.Narrow(range);
  return "give " + AsTyped(grid.Widen(range), zone, syntax) + " for all the buckets that it touches" +
         (inside.empty() ? "" : ", or " + AsTyped(inside, zone, syntax) + " for those inside it");
}

}  // namespace

void RefuseWideTotal(internal::Snapshot& snapshot, const internal::Selection& selection, RangeSyntax syntax) {
  const internal::BucketGrid& grid = snapshot.grid();
  for (const internal::Selection::Part& part : selection.parts()) {
    for (const internal::TimeRange segment : internal::Coalesce(part.ranges)) {
      const internal::TimeRange typed = Intersect(segment, selection.range());
      if (typed.empty() || grid.Widen(typed) == typed) continue;
      const bool open = typed.from == Time::min() || typed.to == Time::max();
      const internal::TimeRange asked =
          open ? WithEndsOf(snapshot.DataSpan(internal::StreamFilter(), typed), typed) : typed;
      if (asked.empty() || !internal::InCalendar(asked.from) || !internal::InCalendar(asked.to)) continue;
      const internal::TimeRange counted = grid.Widen(asked);
      if ((asked.from - counted.from) + (counted.to - asked.to) <= (asked.to - asked.from) / 4) continue;
      const internal::Zone& zone = selection.zone();
      throw Error("the range " + DescribeCut(grid, typed, zone) +
                  ", and whole buckets would make it over a quarter longer; " +
                  AlignedRanges(grid, typed, zone, typed == selection.range() ? syntax : RangeSyntax::kDots));
    }
  }
}

void RefuseSharedBucket(const internal::BucketGrid& grid, internal::TimeRange a, internal::TimeRange b,
                        const internal::Zone& zone, const std::string& what) {
  const internal::TimeRange shared = Intersect(grid.Widen(a), grid.Widen(b));
  if (!Intersect(a, b).empty() || shared.empty()) return;
  throw Error(what + " share the bucket from " + zone.Format(shared.from) + " to " + zone.Format(shared.to) +
              ", whose IDs would count in both; end the one and start the other at either of those times");
}

void RefuseCutBucket(const internal::BucketGrid& grid, internal::TimeRange range, const internal::Zone& zone) {
  if (grid.Widen(range) == range) return;
  throw Error("the range " + DescribeCut(grid, range, zone) + ", which cannot be split; " +
              AlignedRanges(grid, range, zone, RangeSyntax::kFlags));
}

}  // namespace headcount::tasks
