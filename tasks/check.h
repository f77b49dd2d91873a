// Verifies all of a store.
#pragma once

#include <string>

#include "ingest/store/store_check.h"

namespace headcount::tasks {

struct CheckOptions {
  std::string store{};
};

// Damage is listed in the result. It throws only if the file cannot be opened as a store at all.
internal::CheckOutcome RunCheck(const CheckOptions& options);

}  // namespace headcount::tasks
