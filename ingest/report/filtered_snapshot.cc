#include "ingest/report/filtered_snapshot.h"

#include <headcount/error.h>

#include <algorithm>

namespace headcount::internal {
namespace {

// Calls `visit` with each part of `range` that is in one of `ranges`, which are sorted and apart.
template <class Visit>
void ForEachOverlap(const std::vector<TimeRange>& ranges, TimeRange range, const Visit& visit) {
  if (range.empty()) return;
  for (auto each = std::ranges::upper_bound(ranges, range.from, {}, &TimeRange::to);
       each != ranges.end() && each->from < range.to; ++each) {
    visit(Intersect(*each, range));
  }
}

}  // namespace

FilteredSnapshot::FilteredSnapshot(Snapshot& snapshot, const Selection& selection)
    : snapshot_(snapshot), grid_(snapshot.grid()), selection_(selection) {
  for (const Selection::Part& part : selection.parts()) {
    std::vector<TimeRange> ranges = Coalesce(part.ranges);
    std::vector<TimeRange> uncut = ranges;
    for (TimeRange& range : ranges) range = grid_.Widen(range);
    for (TimeRange& range : uncut) range = grid_.Narrow(range);
    parts_.push_back({part.streams, Coalesce(std::move(ranges)), Coalesce(std::move(uncut))});
  }
}

bool FilteredSnapshot::MayCut(TimeRange range) const {
  return Intersect(range, uncut_) != range ||
         std::ranges::any_of(parts_, [](const Part& part) { return part.uncut != part.ranges; });
}

std::optional<TimeRange> FilteredSnapshot::FindIgnoringHours(Snapshot::End end, const StreamFilter& streams,
                                                             TimeRange range) {
  const std::optional<int64_t> bucket = snapshot_.Find(end, streams, grid_.NumbersOf(range));
  if (!bucket) return std::nullopt;
  const TimeRange times = grid_.TimesOf({*bucket, *bucket});
  if (selection_.hours() && !InCalendar(times.from)) {
    throw Error("the data has times too far from today to filter by hours; narrow the range");
  }
  return times;
}

void FilteredSnapshot::KeepHours(const StreamFilter& streams, TimeRange range, std::vector<TimeRange>& kept) {
  const DayPart& hours = *selection_.hours();
  for (int steps = 0; !range.empty(); ++steps) {
    // Looking for the next data now and then skips long gaps, and ends the walk after the last.
    if (steps % 64 == 0) {
      const std::optional<TimeRange> next = FindIgnoringHours(Snapshot::End::kFirst, streams, range);
      if (!next) return;
      range.from = next->from;
    }
    const TimeRange bucket = grid_.BucketAt(range.from);
    DayPart::Stretch stretch = hours.From(bucket.from);
    // A change of the clocks ends a stretch, although the next stretch may be on the same side of the hours.
    const bool inside = stretch.inside;
    while (stretch.to < bucket.to && stretch.inside == inside) stretch = hours.From(stretch.to);
    if (stretch.inside == inside) {
      const Time end = stretch.to < range.to ? grid_.BucketAt(stretch.to).from : range.to;
      if (inside) kept.push_back({range.from, end});
      range.from = end;
    } else if (FindIgnoringHours(Snapshot::End::kFirst, streams, bucket)) {
      const Zone& zone = selection_.zone();
      throw Error("the hours would split the bucket from " + zone.Format(bucket.from) + " to " +
                  zone.Format(bucket.to) + "; buckets are " + DurationText(bucket.to - bucket.from) +
                  " there and count from 1970 in UTC, so choose hours and a zone that fit them, or another range");
    } else {
      range.from = bucket.to;
    }
  }
}

// Tries two days at a time, starting at the nearest bucket that has any data.
std::optional<TimeRange> FilteredSnapshot::FindInHours(Snapshot::End end, const StreamFilter& streams,
                                                       TimeRange range) {
  constexpr std::chrono::days kStep(2);
  const bool first = end == Snapshot::End::kFirst;
  while (const std::optional<TimeRange> bucket = FindIgnoringHours(end, streams, range)) {
    const TimeRange near = Intersect(range, grid_.Widen(first ? TimeRange{bucket->from, bucket->to + kStep}
                                                              : TimeRange{bucket->from - kStep, bucket->to}));
    std::vector<TimeRange> kept;
    KeepHours(streams, near, kept);
    if (!first) std::ranges::reverse(kept);
    for (const TimeRange part : kept) {
      if (const std::optional<TimeRange> found = FindIgnoringHours(end, streams, part)) return found;
    }
    range = first ? TimeRange{near.to, range.to} : TimeRange{range.from, near.from};
  }
  return std::nullopt;
}

std::optional<TimeRange> FilteredSnapshot::Find(Snapshot::End end, TimeRange range) {
  std::optional<TimeRange> best;
  for (const Part& part : parts_) {
    for (const TimeRange segment : part.ranges) {
      const TimeRange inside = Intersect(segment, range);
      const std::optional<TimeRange> found =
          selection_.hours() ? FindInHours(end, part.streams, inside) : FindIgnoringHours(end, part.streams, inside);
      if (!found) continue;
      best = found;
      range = end == Snapshot::End::kFirst ? TimeRange{range.from, found->from} : TimeRange{found->to, range.to};
    }
  }
  return best;
}

std::vector<Piece> FilteredSnapshot::PiecesOf(const Part& part, std::span<const TimeRange> ranges) {
  std::vector<TimeRange> in_hours;
  if (selection_.hours()) {
    for (const TimeRange segment : part.ranges)
      KeepHours(part.streams, Intersect(segment, {ranges.front().from, ranges.back().to}), in_hours);
  }
  const std::vector<TimeRange>& kept = selection_.hours() ? in_hours : part.ranges;
  std::vector<Piece> pieces;
  const auto add = [&](TimeRange range, size_t target) {
    if (!range.empty()) pieces.push_back({grid_.NumbersOf(range), static_cast<uint32_t>(target)});
  };
  for (size_t i = 0; i < ranges.size(); ++i) {
    ForEachOverlap(kept, ranges[i], [&](TimeRange rest) {
      ForEachOverlap(part.uncut, Intersect(rest, uncut_), [&](TimeRange whole) {
        add({rest.from, whole.from}, ranges.size() + i);
        add(whole, i);
        rest.from = whole.to;
      });
      add(rest, ranges.size() + i);
    });
  }
  return pieces;
}

void FilteredSnapshot::Unite(std::span<const TimeRange> ranges, CellUnions& unions) {
  for (const Part& part : parts_) snapshot_.Unite(part.streams, PiecesOf(part, ranges), unions);
}

StreamMerger FilteredSnapshot::OpenStreams(std::span<const TimeRange> ranges) {
  StreamCursors cursors;
  for (const Part& part : parts_) snapshot_.OpenStreams(part.streams, PiecesOf(part, ranges), cursors);
  return StreamMerger(std::move(cursors));
}

}  // namespace headcount::internal
