#include "ingest/report/filtered_snapshot.h"

#include <headcount/error.h>

#include <algorithm>

namespace headcount::internal {

FilteredSnapshot::FilteredSnapshot(Snapshot& snapshot, const Selection& selection)
    : snapshot_(snapshot), grid_(snapshot.grid()), selection_(selection) {
  ranges_.reserve(snapshot.names().size());
  for (const std::string_view name : snapshot.names()) ranges_.push_back(selection.RangesOf(name, grid_));
}

std::optional<TimeRange> FilteredSnapshot::NextRun(size_t stream, TimeRange range) {
  while (true) {
    const TimeRange data = grid_.TimesOf(snapshot_.SpanIn(stream, grid_.NumbersOf(range)));
    if (data.empty()) return std::nullopt;
    if (!selection_.hours()) return data;
    if (!InCalendar(data.from)) {
      throw Error("the data has times too far from today to filter by hours; narrow the range");
    }
    const TimeRange bucket = grid_.BucketAt(data.from);
    DayPart::Stretch stretch = selection_.hours()->From(bucket.from);
    // A clock change ends a stretch even if `inside` stays the same, so check every stretch that overlaps the bucket.
    while (stretch.to < bucket.to) {
      const DayPart::Stretch next = selection_.hours()->From(stretch.to);
      if (next.inside != stretch.inside) {
        const Zone& zone = selection_.zone();
        throw Error("the hours would split the bucket from " + zone.Format(bucket.from) + " to " +
                    zone.Format(bucket.to) + "; buckets are " + DurationText(bucket.to - bucket.from) +
                    " there and count from 1970 in UTC, so choose hours and a zone that fit them, or another range");
      }
      stretch = next;
    }
    const Time end = stretch.to < data.to ? grid_.BucketAt(stretch.to).from : data.to;
    if (stretch.inside) return TimeRange{data.from, end};
    range.from = end;
  }
}

Time FilteredSnapshot::FirstIn(StreamGroup streams, TimeRange range) {
  Time first = Time::max();
  for (size_t stream = streams.first; stream < streams.end; ++stream) {
    for (const TimeRange kept : ranges_[stream]) {
      if (const std::optional<TimeRange> run = NextRun(stream, Intersect(kept, range))) range.to = first = run->from;
    }
  }
  return first;
}

TimeRange FilteredSnapshot::SpanIn(StreamGroup streams, TimeRange range) {
  BucketRange span = kNoBuckets;
  for (size_t stream = streams.first; stream < streams.end; ++stream) {
    for (const TimeRange kept : ranges_[stream]) {
      span = BoundingRange(span, snapshot_.SpanIn(stream, grid_.NumbersOf(Intersect(kept, range))));
    }
  }
  return grid_.TimesOf(span);
}

void FilteredSnapshot::Unite(StreamGroup streams, TimeRange range, SketchBody& body) {
  for (size_t stream = streams.first; stream < streams.end; ++stream) {
    for (const TimeRange kept : ranges_[stream]) {
      TimeRange rest = Intersect(kept, range);
      if (!selection_.hours()) {
        snapshot_.Unite(stream, grid_.NumbersOf(rest), body);
        continue;
      }
      while (const std::optional<TimeRange> run = NextRun(stream, rest)) {
        snapshot_.Unite(stream, grid_.NumbersOf(*run), body);
        rest.from = run->to;
      }
    }
  }
}

}  // namespace headcount::internal
