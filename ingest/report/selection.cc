#include "ingest/report/selection.h"

#include <headcount/error.h>

#include <algorithm>
#include <map>
#include <string>

namespace headcount::internal {
namespace {

constexpr int64_t kMaxScanningSegments = 256;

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

Selection::Selection(const Query& query, Dimensions dimensions)
    : streams_(AllPatterns(query), query.except, PartTestsOf(query.where, dimensions)),
      range_(ForwardRange(query.from, query.to)),
      zone_(query.zone == "UTC" ? Zone() : Zone(query.zone)) {
  if (!query.week_start.ok()) throw Error("week_start is no day of the week");
  zone_.set_week_start(query.week_start);
  std::map<std::vector<std::string>, std::vector<TimeRange>> by_patterns;
  for (const Segment& segment : query.segments)
    by_patterns[PatternsOf(query, segment)].push_back(ForwardRange(segment.from, segment.to));
  const auto scans_all = [](const auto& part) {
    return std::ranges::any_of(part.first, [](const std::string& pattern) { return pattern.starts_with('*'); });
  };
  if (std::ranges::count_if(by_patterns, scans_all) > kMaxScanningSegments) {
    throw Error("over " + std::to_string(kMaxScanningSegments) +
                " segments have different patterns that start with *, and each must read all the streams; list those "
                "that share a range in one segment, or ask for fewer");
  }
  parts_.reserve(by_patterns.size());
  for (auto& [patterns, ranges] : by_patterns)
    parts_.push_back({StreamFilter(patterns, query.except, streams_.tests()), std::move(ranges)});
  if (parts_.empty()) parts_.push_back({streams_, {TimeRange()}});
  for (const std::string& text : AllPatterns(query)) {
    if (const StreamPattern pattern(text); pattern.literal() && streams_.Matches(pattern.prefix()))
      named_streams_.push_back(pattern.prefix());
  }
  if (query.hours) hours_.emplace(*query.hours, zone_);
}

std::vector<TimeRange> Selection::RangesOf(std::string_view stream) const {
  std::vector<TimeRange> ranges;
  for (const Part& part : parts_) {
    if (part.streams.Matches(stream)) ranges.insert(ranges.end(), part.ranges.begin(), part.ranges.end());
  }
  return Coalesce(std::move(ranges));
}

TimeRange Selection::extent() const {
  TimeRange segments = kNever;
  for (const Part& part : parts_) {
    for (const TimeRange range : part.ranges) segments = BoundingRange(segments, range);
  }
  return Intersect(range_, segments);
}

std::vector<TimeRange> Coalesce(std::vector<TimeRange> ranges) {
  std::ranges::sort(ranges, {}, &TimeRange::from);
  std::vector<TimeRange> joined;
  for (const TimeRange range : ranges) {
    if (range.empty()) continue;
    if (!joined.empty() && range.from <= joined.back().to) {
      joined.back() = BoundingRange(joined.back(), range);
    } else {
      joined.push_back(range);
    }
  }
  return joined;
}

}  // namespace headcount::internal
