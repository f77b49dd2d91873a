#include "question.h"

#include <algorithm>

#include "flags.h"
#include "messages.h"
#include "report/windows.h"
#include "text.h"
#include "timeline.h"
#include "typed_time.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

Query CheckQuery(const QueryFlags& flags) {
  const TypedTimes times{.zone = internal::Zone(flags.zone), .now = internal::SystemTime()};
  Query query{.zone = flags.zone};
  for (const std::string& list : flags.streams) {
    for (std::string& pattern : internal::StreamPattern::Split(list)) query.streams.push_back(std::move(pattern));
  }
  if (flags.from) query.from = times.ParseTime("--from", *flags.from);
  if (flags.to) query.to = times.ParseTime("--to", *flags.to);
  if (flags.last) {
    if (!flags.to) query.to = times.now;
    query.from = internal::Periods(internal::ParseStep(*flags.last), times.zone).Before(query.to);
  }
  if (query.from >= query.to) {
    throw Error("--from " + times.zone.Format(query.from) + " is not before --to " + times.zone.Format(query.to) +
                "; a range includes its start and not its end");
  }
  for (const std::string& segment : flags.segments) query.segments.push_back(times.ParseSegment(segment));
  const auto names_streams = [](const Segment& segment) { return !segment.streams.empty(); };
  if (!query.streams.empty() && !query.segments.empty() && std::ranges::all_of(query.segments, names_streams)) {
    Say("warning: --streams has no effect, since every --segment names its own");
  }
  if (flags.hours) query.hours = ParseHours(*flags.hours);
  return query;
}

SeriesOptions CheckSeries(const QueryFlags& flags) {
  SeriesOptions series{.by_stream = flags.by_stream || flags.top, .cumulative = flags.cumulative};
  if (flags.every) series.every = internal::ParseStep(*flags.every);
  if (flags.rolling) series.rolling = internal::ParseStep(*flags.rolling);
  if (flags.top) series.top = ParseNumber("--top", *flags.top, 1, UINT32_MAX);
  internal::CheckSeriesOptions(series);
  return series;
}

}  // namespace

bool Question::needs_time() const {
  return series.every || query.hours || !query.segments.empty() || selection.range() != internal::TimeRange();
}

std::vector<std::string> Question::Patterns() const {
  std::vector<std::string> patterns;
  if (query.segments.empty()) patterns = query.streams;
  for (const Segment& segment : query.segments) {
    const std::vector<std::string>& own = segment.streams.empty() ? query.streams : segment.streams;
    patterns.insert(patterns.end(), own.begin(), own.end());
  }
  std::ranges::sort(patterns);
  patterns.erase(std::unique(patterns.begin(), patterns.end()), patterns.end());
  return patterns;
}

Question Check(const QueryFlags& flags) {
  return AsUsage([&] {
    const Query query = CheckQuery(flags);
    return Question{query, CheckSeries(flags), internal::Selection(query), flags.output};
  });
}

void WarnOfNoEvent(const Question& question, Time first, Time last) {
  Say(std::string("warning: no event is in the range") + (question.query.hours ? " and the hours" : "") +
      "; they run from " + question.zone().Format(first) + " to " + question.zone().Format(last));
}

void WarnOfNoStream(std::string_view pattern) {
  Say("warning: no stream matches " + Excerpt(pattern) + "; --by-stream lists the streams");
}

}  // namespace headcount::app
