// Finds out which settings a channel's edges have, from a message that it still holds.
#pragma once

#include <optional>

#include "app/fleet/broker.h"
#include "app/fleet/message.h"

namespace headcount::app {

// Returns nothing if the message is gone or cannot be read, which a centre reports when it comes to it.
inline std::optional<internal::Settings> SettingsOfMessage(Broker& broker, const Broker::StreamState& stream,
                                                           uint64_t number) {
  const std::optional<Broker::Stored> stored = stream.first <= stream.last ? broker.MessageAt(number) : std::nullopt;
  try {
    return stored ? std::optional(Message(stored->bytes).settings()) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace headcount::app
