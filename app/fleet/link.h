// What `publish` and `collect` share: their flags, and going on through a broker's failures.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "fleet/broker.h"

namespace headcount::app {

struct FleetFlags {
  std::string urls;
  std::string channel = "headcount";
  std::string replicas = "1";
  std::string max_age = "7d";
  std::optional<std::string> credentials;
  std::optional<std::string> ca;
  std::optional<std::string> certificate;
  std::optional<std::string> key;
  bool all = false;
};

// Throws UsageError.
BrokerOptions Check(const FleetFlags& flags);

std::string HostName();

// Calls `step`, which does a little of the work, until it returns false. After a BrokerError it calls it again: with
// `follow` until a signal comes, and otherwise for half a minute, if a server was reached at all.
void KeepTrying(const Broker& broker, bool follow, const std::function<bool()>& step);

}  // namespace headcount::app
