// Verifies the trees of a store of format 1.
#pragma once

#include "ingest/store/check_outcome.h"
#include "ingest/store/store.h"

namespace headcount::internal::v1 {

// Checks every checksum, and every node against its children. The caller must hold a transaction.
void CheckTrees(Store& store, const StoreState& state, CheckOutcome& outcome);

}  // namespace headcount::internal::v1
