// Keeps the state of a ClockGuard in a store, as two bookmarks.
#pragma once

#include <optional>

#include "ingest/engine/limits/clock_guard.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Returns nothing if no engine has saved a state, or it is damaged.
std::optional<ClockState> ReadClockState(Store& store);
// Stands in for a missing state: the store was in use when its last bucket up to `now` ended.
std::optional<ClockState> GuessClockState(Store& store, Time now);
// Saves the state, unless the saved one is nearly the same. The caller must hold a write transaction.
void SaveClockState(Store& store, const ClockState& state);

}  // namespace headcount::internal
