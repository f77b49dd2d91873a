// Records by which rule a store with frequency tells apart the events of server logs.
#pragma once

#include <string>

#include "ingest/store/store.h"

namespace headcount::internal {

// Returns the store's settings with its rule and its dimensions. The caller needs no transaction.
Settings CurrentSettings(Store& store);

// Gives the store this rule if it has none yet. Returns false if it has the other. It needs a write transaction.
bool AdoptLogEvent(Store& store, LogEvent rule);

// Explains why data of one rule cannot go into a store of the other.
std::string LogEventConflict(const std::string& source, LogEvent rule, const std::string& store);

}  // namespace headcount::internal
