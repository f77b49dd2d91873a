#include "tasks/common/typed_query.h"

#include "tasks/common/time_text.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {
namespace {

// Error messages put `prefix` before a flag's name. It is "--", or "--b-" for the second range of an overlap.
QuerySpec ParseQuery(const TypedQuery& typed, Time now, const std::string& prefix) {
  const TimeTextParser times{.zone = typed.zone, .now = now};
  QuerySpec spec = typed.spec;
  Query& query = spec.query;
  query.zone = typed.zone.name();
  if (typed.from) query.from = times.ParseTime(prefix + "from", *typed.from);
  if (typed.to) query.to = times.ParseTime(prefix + "to", *typed.to);
  if (typed.last) {
    if (!typed.to) query.to = now;
    query.from = internal::Periods(*typed.last, typed.zone).Before(query.to);
  }
  if (query.from >= query.to) {
    throw UsageError(prefix + "from " + typed.zone.Format(query.from) + " is not before " + prefix + "to " +
                     typed.zone.Format(query.to) + "; a range includes its start and not its end");
  }
  for (const std::string& segment : typed.segments) query.segments.push_back(times.ParseSegment(segment));
  return spec;
}

}  // namespace

QuerySpec TypedQuery::Parse(Time now) const { return ParseQuery(*this, now, "--"); }

std::pair<Query, Query> TypedOverlap::Parse() const {
  const Time now = internal::SystemTime();
  Query of_a = range.Parse(now).query;
  Query of_b = of_a;
  if (b_from || b_to) {
    TypedQuery b_range = range;
    b_range.from = b_from;
    b_range.to = b_to;
    b_range.last.reset();
    of_b = ParseQuery(b_range, now, "--b-").query;
  }
  of_a.streams = internal::StreamPattern::Split(a);
  of_b.streams = internal::StreamPattern::Split(b);
  return {of_a, of_b};
}

void SetEvery(SeriesOptions& series, const std::string& text) {
  series.auto_every = text == "auto";
  series.every = series.auto_every ? std::nullopt : std::optional(internal::ParseStep(text));
}

}  // namespace headcount::tasks
