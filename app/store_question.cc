#include "store_question.h"

#include <algorithm>

#include "messages.h"
#include "report/windows.h"

namespace headcount::app {
namespace {

// Widening to a fine bucket is routine. To a day or a month it is another question than the one asked.
void WarnOfCoarseEnds(const Question& question, const internal::BucketGrid& grid) {
  std::vector<Time> ends = {question.query.from, question.query.to};
  for (const Segment& segment : question.query.segments) ends.insert(ends.end(), {segment.from, segment.to});
  for (const Time end : ends) {
    const internal::TimeRange bucket = grid.BucketAt(end);
    if (!internal::InCalendar(end) || bucket.from == end || bucket.to - bucket.from <= grid.width()) continue;
    const internal::Zone& zone = question.zone();
    Say("warning: " + zone.Format(end) + " is inside the coarse bucket from " + zone.Format(bucket.from) + " to " +
        zone.Format(bucket.to) + ", all of which is counted");
  }
}

void WarnOfPruned(const Question& question, internal::StoreSnapshot& snapshot, internal::Report& report) {
  const Time horizon = snapshot.state().pruned_before();
  if (horizon == Time::min()) return;
  const SeriesOptions& series = question.series;
  internal::TimeRange asked = question.query.segments.empty() ? report.Reach(series) : question.selection.extent();
  if (asked.from == Time::min() && series.rolling) {
    // The first window is that of the first events.
    asked.from = internal::Windows(*series.every, series.rolling, question.zone(), {.from = snapshot.DataSpan().from})
                     .reach()
                     .from;
  }
  if (asked.from != Time::min() ? asked.from < horizon : asked.to <= horizon) {
    Say(std::string("warning: ") + (series.rolling ? "a window" : "the range") + " starts before " +
        question.zone().Format(horizon) + ", and the store was pruned up to then");
  }
}

}  // namespace

void WarnOfMisses(const Question& question, internal::StoreSnapshot& snapshot, internal::Report& report) {
  if (snapshot.state().buckets == 0) Say("warning: the store is empty");
  for (const std::string& text : question.Patterns()) {
    const internal::StreamPattern pattern(text);
    const auto matches = [&](std::string_view name) { return pattern.Matches(name); };
    const auto& names = snapshot.names();
    if (!std::any_of(std::ranges::lower_bound(names, pattern.prefix()), names.end(), matches)) WarnOfNoStream(text);
  }
  if (!snapshot.names().empty() && question.needs_time() && report.Misses(question.series)) {
    const internal::TimeRange data = snapshot.DataSpan();
    WarnOfNoEvent(question, data.from, data.to);
  }
  WarnOfCoarseEnds(question, snapshot.grid());
  WarnOfPruned(question, snapshot, report);
}

}  // namespace headcount::app
