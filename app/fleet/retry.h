// Keeps `publish` and `collect` going through a broker's failures.
#pragma once

#include <functional>

#include "app/fleet/broker.h"

namespace headcount::app {

// Calls `step`, which does a little of the work, until it returns false. A step that throws BrokerError is retried.
// With `follow`, the retries go on until SIGINT or SIGTERM. Without `follow`, the error is rethrown after 30 seconds of
// failures, or at once if no server was ever reached.
void KeepTrying(const Broker& broker, bool follow, const std::function<bool()>& step);

}  // namespace headcount::app
