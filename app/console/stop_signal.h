// Handles SIGINT and SIGTERM for the commands that run until they are told to stop.
#pragma once

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>

namespace headcount::app {

inline std::atomic<bool> stop_requested{false};

// Installs a handler, after which SIGINT and SIGTERM only set `stop_requested`.
inline void StopOnSignals() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { stop_requested = true; };
  // The handler stays installed after the first signal, because a supervisor may signal both the process and its group.
  // A user who cannot wait can always use SIGKILL safely.
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

inline void SleepUnlessStopped(std::chrono::milliseconds time) {
  const auto end = std::chrono::steady_clock::now() + time;
  while (!stop_requested && std::chrono::steady_clock::now() < end)
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
}

}  // namespace headcount::app
