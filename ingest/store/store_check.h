// Verifies all of a store.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "ingest/store/store.h"

namespace headcount::internal {

struct CheckOutcome {
  uint64_t streams = 0;
  uint64_t buckets = 0;
  uint64_t nodes = 0;
  uint64_t faults = 0;
  std::vector<std::string> first_faults;
};

// Checks SQLite's own structures, every checksum, and every node against its children, in one snapshot. It goes on
// after a fault, and changes nothing.
CheckOutcome CheckStore(Store& store);

}  // namespace headcount::internal
