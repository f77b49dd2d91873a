// Takes the last streams off a stored run, in place. This lets a nearly full disk rewrite a large run piece by piece.
#pragma once

#include <optional>
#include <string>

#include "ingest/store/stored_run.h"

namespace headcount::internal {

// Returns the first of the last streams that together have about `bytes`, or nothing if those are all its streams.
std::optional<std::string> StartOfLastStreams(const Run& run, uint64_t bytes, int precision);

// Deletes the streams from `first` on, which must leave some, and returns the header of what remains. It needs a write
// transaction, in which the caller must also list the run with that header.
RunHeader TruncateRun(Store& store, const RunRecord& record, std::string_view first);

}  // namespace headcount::internal
