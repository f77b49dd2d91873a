// Verifies the integrity of a whole store.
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

// Checks SQLite's own structures, every checksum, and every tree node against its children, all in one snapshot. The
// check continues after a fault, and changes nothing.
CheckOutcome CheckStore(Store& store);

}  // namespace headcount::internal
