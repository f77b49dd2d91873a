// What a user asks of events or of a store, and the rows of the answer.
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

  // Whether there is a row for each stream, which `top` implies.
  [[nodiscard]] bool by_stream() const { return series.by_stream || series.top > 0; }
  // Whether the answer depends on the events' times.
  [[nodiscard]] bool needs_time() const;
  // Every stream pattern that the query uses, once each.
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
