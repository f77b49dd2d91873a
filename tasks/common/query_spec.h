// Defines a query on events or on a store, and the rows of its answer.
#pragma once

#include <headcount/query.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ingest/readers/values/amount.h"
#include "ingest/report/breakdown.h"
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
  // Returns the columns of `series.by`. Throws UsageError.
  [[nodiscard]] internal::Breakdown BreakdownFor(internal::Dimensions dimensions) const;
  // Returns whether the answer depends on the events' times.
  [[nodiscard]] bool needs_time() const;
  // Returns every stream pattern that selects streams, once each.
  [[nodiscard]] std::vector<std::string> Patterns() const;
  // Returns those, and then the patterns of `except`.
  [[nodiscard]] std::vector<std::string> PatternsAndExcept() const;
  // Throws UsageError for whatever is wrong with any dimensions, and warns of flags that have no effect.
  void Check(const Callbacks& callbacks) const;
  // Returns which events it selects. Throws UsageError.
  [[nodiscard]] internal::Selection Select(internal::Dimensions dimensions) const;
};

// Returns the quotient rounded to four decimals, or 0 if `whole` is 0.
double RatioOf(uint64_t part, uint64_t whole);

// Says which of the optional columns an answer has, even if there are no rows.
struct AnswerShape {
  bool has_time = true;
  bool has_events = false;
  internal::Breakdown by{};
  bool has_hits = false;
  std::vector<std::string> sums{};  // The names of their columns.
};

// A row is valid only during the call that receives it.
struct AnswerRow {
  std::optional<internal::TimeRange> range;  // Unset if the events have no time.
  std::string_view stream;                   // Empty unless the rows are by stream.
  Count count{};
  Count new_ids{};    // In a cumulative series, how much the count has risen over the highest earlier row.
  Count exclusive{};  // It is 0 unless exclusive counts were asked for.
  Count events{};     // It is 0 unless the data has frequency.
  uint64_t hits = 0;
  std::span<const readers::Amount> sums{};
  const AnswerShape* shape = nullptr;

  // The mean number of events of an ID.
  [[nodiscard]] double frequency() const { return RatioOf(events.value, count.value); }
};

using AnswerSink = std::function<void(const AnswerRow&)>;

}  // namespace headcount::tasks
