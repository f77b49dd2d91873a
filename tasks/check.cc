#include "tasks/check.h"

#include "tasks/common/store_upkeep.h"

namespace headcount::tasks {

internal::CheckOutcome RunCheck(const CheckOptions& options, const Callbacks& callbacks) {
  return internal::CheckStore(*OpenStore(options.store, callbacks));
}

}  // namespace headcount::tasks
