#include "tasks/check.h"

namespace headcount::tasks {

internal::CheckOutcome RunCheck(const CheckOptions& options) {
  return internal::CheckStore(*internal::Store::Open(options.store));
}

}  // namespace headcount::tasks
