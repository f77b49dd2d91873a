#include "tasks/common/query_spec.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ingest/calendar/periods.h"
#include "ingest/readers/columns/fields.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {

double RatioOf(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : std::round(static_cast<double>(part) / static_cast<double>(whole) * 1e4) / 1e4;
}

bool QuerySpec::needs_time() const {
  return is_series() || query.hours || !query.segments.empty() || query.from != Time::min() || query.to != Time::max();
}

SeriesOptions QuerySpec::SeriesFor(std::span<const std::string> stream_fields) const {
  SeriesOptions options = series;
  options.by_stream = by_stream();
  bool whole_name = false;
  for (const std::string& part : group_by) {
    if (AllDigits(part)) {
      if (part.size() > 4 || std::stoul(part) == 0)
        throw UsageError("--group-by " + part + " is out of range; choose 1 to 9999");
      // With --stream 4,7, the number 7 can only mean the second part.
      const auto column = std::ranges::find(stream_fields, part);
      const bool is_column =
          stream_fields.size() > 1 && std::stoul(part) > stream_fields.size() && column != stream_fields.end();
      options.group_by.push_back(is_column ? static_cast<size_t>(column - stream_fields.begin()) + 1
                                           : std::stoul(part));
    } else if (const std::optional<size_t> field = readers::FindColumn(stream_fields, part)) {
      options.group_by.push_back(*field + 1);
      whole_name = stream_fields.size() == 1;
    } else {
      throw UsageError("--group-by " + Excerpt(part) + " is not a part of the streams' names; give " +
                       (stream_fields.empty()
                            ? "its number from 1, or name that field with --stream when the events are read"
                            : "a number from 1, or one of: " + Joined(stream_fields)));
    }
  }
  // The value of a single field is the whole name, with any slashes that it has.
  if (whole_name && group_by.size() > 1) {
    throw UsageError(
        "--group-by " + Excerpt(stream_fields.front()) +
        " is the whole name of each stream, so it takes no other part; give it alone, or give only numbers");
  }
  if (whole_name) options.group_by.clear();
  AsUsage([&] { internal::ResolveBy(options, stream_fields); });
  return options;
}

internal::Breakdown QuerySpec::BreakdownFor(internal::Dimensions dimensions) const {
  SeriesOptions options = series;
  return AsUsage([&] { return internal::ResolveBy(options, dimensions); });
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

std::vector<std::string> QuerySpec::PatternsAndExcept() const {
  std::vector<std::string> patterns = Patterns();
  patterns.insert(patterns.end(), query.except.begin(), query.except.end());
  return patterns;
}

internal::Selection QuerySpec::Select(internal::Dimensions dimensions) const {
  return AsUsage([&] { return internal::Selection(query, dimensions); });
}

void QuerySpec::Check(const Callbacks& callbacks) const {
  if (!series.by.empty() && !group_by.empty()) throw UsageError("--by excludes --group-by");
  const auto names_streams = [](const Segment& segment) { return !segment.streams.empty(); };
  if (!query.streams.empty() && !query.segments.empty() && std::ranges::all_of(query.segments, names_streams)) {
    callbacks.on_warning("--streams has no effect, since every --segment names its own");
  }
  if (series.fill && is_series() && query.from == Time::min() && query.to == Time::max() && !by_stream())
    callbacks.on_warning("--fill has no effect without --from, --to or --last");
  AsUsage([&] {
    SeriesOptions options = series;
    options.by_stream = by_stream();
    internal::CheckSeriesOptions(options);
    if (query.week_start != Query().week_start && !series.auto_every &&
        !(series.every && internal::Periods(*series.every, internal::Zone()).text().ends_with('w')))
      callbacks.on_warning("--week-start has no effect without a step in weeks, such as --every 1w");
    Query without_conditions = query;
    for (const std::string& text : std::exchange(without_conditions.where, {}))
      static_cast<void>(internal::Condition(text));
    static_cast<void>(internal::Selection(without_conditions));
  });
}

}  // namespace headcount::tasks
