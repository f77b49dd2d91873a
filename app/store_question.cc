#include "store_question.h"

#include <algorithm>

#include "messages.h"

namespace headcount::app {

void WarnOfMisses(const Question& question, internal::StoreSnapshot& snapshot, internal::Report& report) {
  const internal::Zone& zone = question.zone();
  if (snapshot.state().buckets == 0) Say("warning: the store is empty");
  for (const std::string& text : question.Patterns()) {
    const internal::StreamPattern pattern(text);
    const auto matches = [&](std::string_view name) { return pattern.Matches(name); };
    const auto& names = snapshot.names();
    if (!std::any_of(std::ranges::lower_bound(names, pattern.prefix()), names.end(), matches)) WarnOfNoStream(text);
  }
  if (!snapshot.names().empty() && question.needs_time() && report.Misses()) {
    const internal::TimeRange data = snapshot.DataSpan();
    Say("warning: no event is in the range; they run from " + zone.Format(data.from) + " to " + zone.Format(data.to));
  }
  const Time horizon = snapshot.state().pruned_before();
  const Time from = question.selection.extent().from;
  if (from != Time::min() && from < horizon) {
    Say("warning: the range starts before " + zone.Format(horizon) + ", and the store was pruned up to then");
  }
}

}  // namespace headcount::app
