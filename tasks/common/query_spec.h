// Defines a query on events or on a store, and the rows of its answer.
#pragma once

#include <headcount/query.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ingest/report/selection.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct QuerySpec {
  Query query{};
  SeriesOptions series{};

  // Returns whether there is a row for each stream, which `top` implies.
  [[nodiscard]] bool by_stream() const { return series.by_stream || series.top > 0; }
  // Returns whether the answer depends on the events' times.
  [[nodiscard]] bool needs_time() const;
  // Returns every stream pattern that the query uses, once each.
  [[nodiscard]] std::vector<std::string> Patterns() const;
  // Checks the spec, and returns which events it selects. Throws UsageError.
  [[nodiscard]] internal::Selection Select(const Callbacks& callbacks) const;
};

// A row is valid only during the call that receives it.
struct AnswerRow {
  std::optional<internal::TimeRange> range;  // Unset if the events have no time.
  std::string_view stream;                   // Empty unless the rows are by stream.
  Count count{};
  uint64_t new_count = 0;  // In a cumulative series, how much the count has risen over the highest earlier row.
};

using AnswerSink = std::function<void(const AnswerRow&)>;

}  // namespace headcount::tasks
