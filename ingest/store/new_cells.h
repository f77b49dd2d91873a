// Finds the cells that would change a store.
#pragma once

#include "core/runs/run.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Returns a run of level 0 without the cells that the store already holds in full, so it may have no cells. It needs a
// transaction. If the stored runs are damaged, it returns `run` as it is.
SharedRun OnlyNewCells(Store& store, const SharedRun& run);

}  // namespace headcount::internal
