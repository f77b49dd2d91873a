#include "tasks/common/query_spec.h"

#include <algorithm>

#include "ingest/report/windows.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {

bool QuerySpec::needs_time() const {
  return series.every || query.hours || !query.segments.empty() || query.from != Time::min() || query.to != Time::max();
}

std::vector<std::string> QuerySpec::Patterns() const {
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

internal::Selection QuerySpec::Select(const Callbacks& callbacks) const {
  const auto names_streams = [](const Segment& segment) { return !segment.streams.empty(); };
  if (!query.streams.empty() && !query.segments.empty() && std::ranges::all_of(query.segments, names_streams)) {
    callbacks.on_warning("--streams has no effect, since every --segment names its own");
  }
  return AsUsage([&] {
    internal::CheckSeriesOptions(series);
    return internal::Selection(query);
  });
}

}  // namespace headcount::tasks
