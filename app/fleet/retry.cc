#include "app/fleet/retry.h"

#include <utility>

#include "app/console/messages.h"
#include "app/console/stop_signal.h"

namespace headcount::app {

void KeepTrying(const Broker& broker, bool follow, const std::function<bool()>& step) {
  using std::chrono::steady_clock;
  if (follow) StopOnSignals();
  std::string failure;
  steady_clock::time_point worked = steady_clock::now();
  for (bool more = true; more;) {
    try {
      more = step();
      worked = steady_clock::now();
      if (!std::exchange(failure, {}).empty()) Say("NATS works again");
    } catch (const BrokerError& error) {
      if (!follow && (!broker.reached() || steady_clock::now() - worked > std::chrono::seconds(30))) throw;
      if (std::exchange(failure, error.what()) != error.what()) Warn(failure + "; trying again");
      if (stop_requested) return;  // Nothing is lost: the next run goes on from here.
      SleepUnlessStopped(std::chrono::milliseconds(500));
    }
  }
}

}  // namespace headcount::app
