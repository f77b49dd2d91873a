// Answers a query from a store.
#pragma once

#include <string>

#include "tasks/common/callbacks.h"
#include "tasks/common/query_spec.h"

namespace headcount::tasks {

struct QueryOptions {
  std::string store{};
  QuerySpec spec{};
};

// Gives `on_row` the rows, sorted by time and then by stream. All of them describe the store at one moment.
AnswerShape RunQuery(const QueryOptions& options, const AnswerSink& on_row, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
