// The reports that need files, or a store with frequency. Each throws UsageError for any other store.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tasks/common/typed_query.h"
#include "tasks/event_files.h"
#include "tasks/query.h"

namespace headcount::tasks {

struct ReportOptions {
  std::string store{};
  QuerySpec spec{};
  EventFiles files{};
};

// A row is valid only during the call that receives it.
struct FrequencyRow {
  std::string_view stream;  // Empty unless the rows are by stream.
  uint64_t frequency;       // From 1 to 16, where 16 means 16 or more.
  uint64_t distinct;        // The IDs that have this many events.
  Count at_least;
  const AnswerShape* shape = nullptr;
};

// Gives 16 rows for the query, or for each of its streams or groups. The query must not be a series.
AnswerShape RunFrequency(const ReportOptions& options, const std::function<void(const FrequencyRow&)>& on_row,
                         const Callbacks& callbacks = {});

struct FunnelOptions {
  std::string store{};
  std::vector<std::string> stages{};  // Each is [not:]PATTERN,...[@T..T], and its times replace those of `range`.
  // If the first stage is negated, the funnel starts from the IDs of all streams in this range.
  TypedQuery range{};
  EventFiles files{};
};

// Returns, for each stage, how many IDs have met it and all those before it.
std::vector<Count> RunFunnel(const FunnelOptions& options, const Callbacks& callbacks = {});

struct RetentionRow {
  Time cohort;      // The start of the period in which the IDs were first seen.
  uint64_t period;  // How many periods later they were seen again. It is 0 for the whole cohort.
  Count count;
  double share;     // Of the whole cohort.
  bool is_partial;  // The events, or the clock, stop before the period does.
};

// Gives a row for each cohort that may have IDs and whose period touches the range, and each period from its own to the
// last that has events. An ID is new only if it has no earlier event at all. The query needs a step, and nothing else
// that shapes a series.
void RunRetention(const ReportOptions& options, const std::function<void(const RetentionRow&)>& on_row,
                  const Callbacks& callbacks = {});

}  // namespace headcount::tasks
