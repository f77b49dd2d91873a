// A question put to a store, for the commands that read one.
#pragma once

#include "question.h"
#include "report/report.h"
#include "store/store_snapshot.h"

namespace headcount::app {

// Says on standard error why the answer may not be what was meant: a pattern matches no stream, the range misses all
// data, it ends inside a coarse bucket, or it reaches past what was pruned.
void WarnOfMisses(const Question& question, internal::StoreSnapshot& snapshot, internal::Report& report);

}  // namespace headcount::app
