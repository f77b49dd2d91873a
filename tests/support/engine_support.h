// Helpers for the tests of the engine.
#pragma once

#include <headcount/engine.h>

#include <chrono>
#include <thread>

#include "support.h"

namespace headcount::test {

using namespace std::chrono_literals;  // NOLINT(google-build-using-namespace,google-global-names-in-headers)

// A midnight in the past.
inline constexpr Time kStart = std::chrono::sys_days(std::chrono::year(2024) / 3 / 1);

// Waits for the engine's own thread to bring `condition` about. The limit only keeps a failure from hanging.
template <class Condition>
bool Eventually(const Condition& condition) {
  const auto limit = std::chrono::steady_clock::now() + 60s;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > limit) return false;
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

}  // namespace headcount::test
