// Asks Linux which user is at the other end of a TCP connection within this machine.
#pragma once

#include <sys/types.h>

#include <optional>

namespace headcount::app {

// Returns nothing if that end is on another machine, or has been closed.
std::optional<uid_t> UserOfPeer(int descriptor);

}  // namespace headcount::app
