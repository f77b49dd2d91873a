// The flags that `publish` and `collect` share.
#pragma once

#include "app/flags/flag_list.h"
#include "app/fleet/broker.h"

namespace headcount::app {

void AddBrokerFlags(FlagList& list, BrokerOptions& options, bool& follow);

// Checks what depends on more than one flag. Throws UsageError.
void CheckBrokerOptions(const BrokerOptions& options);

}  // namespace headcount::app
