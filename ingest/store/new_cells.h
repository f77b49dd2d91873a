// Finds the cells that would change a store.
#pragma once

#include "core/runs/run.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Returns a run of level 0 without the cells that the store already holds in full, so it may have no cells. It needs a
// transaction. It returns `run` as it is if the stored runs are damaged, or if all the cells of its first few
// streams are new. The others then most likely are too, and proving it would cost more than storing them.
SharedRun OnlyNewCells(Store& store, const SharedRun& run);

}  // namespace headcount::internal
