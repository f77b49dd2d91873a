// A store's state in words.
#pragma once

#include <string>

#include "store/store.h"

namespace headcount::app {

// As in "1d before 2024-03-01T00:00:00Z". Empty if no bucket that is kept is coarse.
std::string CoarseText(const internal::StoreState& state, const internal::Zone& zone);

// The summary of a merge or an import, on standard error.
void SummarizeBuckets(uint64_t read, uint64_t too_old, uint64_t too_new, const internal::StoreState& state);

}  // namespace headcount::app
