#include "ingest/report/selection.h"

#include <headcount/error.h>

#include <algorithm>
#include <string>

namespace headcount::internal {
namespace {

TimeRange ForwardRange(Time from, Time to) {
  if (from > to) {
    throw Error("the range from " + std::to_string(Milliseconds(from)) + " to " + std::to_string(Milliseconds(to)) +
                " ms since 1970 runs backwards; put the earlier time in `from`");
  }
  return {from, to};
}

const std::vector<std::string>& PatternsOf(const Query& query, const Segment& segment) {
  return segment.streams.empty() ? query.streams : segment.streams;
}

std::vector<std::string> AllPatterns(const Query& query) {
  if (query.segments.empty()) return query.streams;
  std::vector<std::string> all;
  for (const Segment& segment : query.segments) {
    const std::vector<std::string>& patterns = PatternsOf(query, segment);
    if (patterns.empty()) return {};
    all.insert(all.end(), patterns.begin(), patterns.end());
  }
  return all;
}

}  // namespace

Selection::Selection(const Query& query)
    : streams_(AllPatterns(query)),
      range_(ForwardRange(query.from, query.to)),
      zone_(query.zone == "UTC" ? Zone() : Zone(query.zone)) {
  for (const Segment& segment : query.segments) {
    parts_.push_back({StreamFilter(PatternsOf(query, segment)), ForwardRange(segment.from, segment.to)});
  }
  if (parts_.empty()) parts_.emplace_back();
  std::ranges::sort(parts_, {}, [](const Part& part) { return part.range.from; });
  if (query.hours) hours_.emplace(*query.hours, zone_);
}

std::vector<TimeRange> Selection::RangesOf(std::string_view stream, const BucketGrid& grid) const {
  std::vector<TimeRange> ranges;
  for (const Part& part : parts_) {
    if (part.range.empty() || (part.streams && !part.streams->Matches(stream))) continue;
    const TimeRange range = grid.Widen(part.range);
    if (!ranges.empty() && range.from <= ranges.back().to) {
      ranges.back() = BoundingRange(ranges.back(), range);
    } else {
      ranges.push_back(range);
    }
  }
  return ranges;
}

TimeRange Selection::extent() const {
  TimeRange segments = kNever;
  for (const Part& part : parts_) segments = BoundingRange(segments, part.range);
  return Intersect(range_, segments);
}

}  // namespace headcount::internal
