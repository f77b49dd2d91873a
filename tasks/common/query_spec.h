// Defines a query on events or on a store, and the rows of its answer.
#pragma once

#include <headcount/query.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ingest/report/selection.h"
#include "ingest/report/windows.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct QuerySpec {
  Query query{};
  SeriesOptions series{};
  // This takes the place of `series.group_by`. Each part is given by its number, or by the name of its field.
  std::vector<std::string> group_by{};

  // Returns whether there is a row for each stream or group.
  [[nodiscard]] bool by_stream() const { return internal::IsByStream(series) || !group_by.empty(); }
  [[nodiscard]] bool is_series() const { return internal::IsSeries(series); }
  // Returns `series` with the numbers of the parts, for streams that are named after these fields. Throws UsageError.
  [[nodiscard]] SeriesOptions SeriesFor(std::span<const std::string> stream_fields) const;
  // Returns whether the answer depends on the events' times.
  [[nodiscard]] bool needs_time() const;
  // Returns every stream pattern that selects streams, once each.
  [[nodiscard]] std::vector<std::string> Patterns() const;
  // Returns those, and then the patterns of `except`.
  [[nodiscard]] std::vector<std::string> PatternsAndExcept() const;
  // Checks the spec, and returns which events it selects. Throws UsageError.
  [[nodiscard]] internal::Selection Select(const Callbacks& callbacks) const;
};

// Returns the quotient rounded to four decimals, or 0 if `whole` is 0.
double RatioOf(uint64_t part, uint64_t whole);

// A row is valid only during the call that receives it.
struct AnswerRow {
  std::optional<internal::TimeRange> range;  // Unset if the events have no time.
  std::string_view stream;                   // Empty unless the rows are by stream.
  Count count{};
  uint64_t new_count = 0;  // In a cumulative series, how much the count has risen over the highest earlier row.
  Count exclusive{};       // It is 0 unless exclusive counts were asked for.
  std::optional<uint64_t> events{};  // Set if the data has frequency.

  // The mean number of events of an ID.
  [[nodiscard]] double frequency() const { return RatioOf(events.value_or(0), count.value); }
};

// Says which of those optional members the rows of an answer have, even if there are no rows.
struct AnswerShape {
  bool has_time = true;
  bool has_events = false;
};

using AnswerSink = std::function<void(const AnswerRow&)>;

}  // namespace headcount::tasks
