// Follows a command's files until it is told to stop.
#pragma once

#include <functional>
#include <span>

#include "event_sink.h"
#include "flags.h"
#include "tally.h"

namespace headcount::app {

// Each file has a thread and a sink. It returns when all have ended, as only pipes do, or after SIGINT or SIGTERM, once
// all that was written before the signal is read. `tick` is called on this thread, ten times a second. If that or any
// file throws, the others stop and so does this.
readers::Tally FollowInput(const Input& input, std::span<readers::EventSink* const> sinks,
                           const std::function<void()>& tick);

}  // namespace headcount::app
