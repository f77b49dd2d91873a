// Keeps `publish` and `collect` going through a broker's failures.
#pragma once

#include <functional>

#include "app/fleet/broker.h"

namespace headcount::app {

// Calls `step`, which does a little of the work, until it returns false. If it throws BrokerError it is called again.
// With `follow` that goes on until a signal comes. Without, it goes on for half a minute, and not at all if no server
// was ever reached.
void KeepTrying(const Broker& broker, bool follow, const std::function<bool()>& step);

}  // namespace headcount::app
