// Defines the flags that `publish` and `collect` share.
#pragma once

#include "app/flags/flags.h"
#include "app/fleet/broker.h"

namespace headcount::app {

void AddBrokerFlags(FlagList& list, BrokerOptions& options, bool& follow);

// Checks the rules that involve more than one flag. Throws UsageError.
void CheckBrokerOptions(const BrokerOptions& options);

}  // namespace headcount::app
