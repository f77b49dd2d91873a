// Says how a report reads its source, if that is not a store.
#pragma once

#include "tasks/common/input.h"
#include "tasks/common/settings.h"

namespace headcount::tasks {

struct EventFiles {
  bool may_be_read = false;  // Otherwise the source must be a store.
  Input input{};  // If it has no files and no table, the report's own path is read. A store takes only its conditions.
  RequestedSettings settings{};
  std::vector<std::string> given{};  // The words of the flags that have set those two.
};

}  // namespace headcount::tasks
