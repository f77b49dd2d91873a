// Verifies all of a store.
#pragma once

#include <string>

#include "ingest/store/store_check.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct CheckOptions {
  std::string store{};
};

// Damage is listed in the result. It throws only if the file cannot be opened as a store at all.
internal::CheckOutcome RunCheck(const CheckOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
