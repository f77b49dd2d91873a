// Answers the requests that read the store.
#pragma once

#include <string>

#include "app/console/row_printer.h"
#include "app/serve/http.h"
#include "tasks/common/callbacks.h"

namespace headcount::app {

// Each takes the request's parameters as its command's flags, sets the format of `output` from them, and prints there.
using Answerer = void(const Request& request, const std::string& store, Output& output,
                      const tasks::Callbacks& callbacks);

Answerer AnswerQuery, AnswerOverlap, AnswerFrequency, AnswerFunnel, AnswerRetention;
// Tells the page what the store holds. Times are in milliseconds.
Answerer AnswerOutline;
// Widens a range to whole buckets, for the page.
Answerer AnswerAlignedRange;

}  // namespace headcount::app
