// Ends TLS handshakes that stall.
//
// nats.c gives its handshake no deadline, and does not expose its socket. A stalled server would therefore hang the
// thread that connects, and with it every other call. nats.c keeps a socket in blocking mode only for the handshake,
// because we set a write deadline. So this looks through the process's TCP sockets, and shuts down any that has stayed
// in that mode for too long. nats.c then fails that connection, and goes on to its next server.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <map>
#include <set>
#include <thread>

namespace headcount::app {

// While it exists, the process must open no TCP socket but those of nats.c.
class HandshakeWatchdog {
 public:
  HandshakeWatchdog();

 private:
  void Look();

  std::set<ino_t> inherited_;  // The sockets that were open before, which are not ours to end.
  std::map<ino_t, std::chrono::steady_clock::time_point> blocking_since_;
  std::jthread thread_;
};

}  // namespace headcount::app
