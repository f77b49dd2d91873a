// Verifies the integrity of a whole store.
#pragma once

#include "ingest/store/check_outcome.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Checks SQLite's own structures, every checksum, and every node against what it unites, all in one snapshot. It
// continues after a fault, and changes nothing. It calls MakeReadable() on the connection.
CheckOutcome CheckStore(Store& store);

}  // namespace headcount::internal
