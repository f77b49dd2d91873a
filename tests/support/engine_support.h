// Helpers for the tests of the engine.
#pragma once

#include <cctz/time_zone.h>
#include <headcount/engine.h>

#include <chrono>
#include <thread>

#include "tests/support/support.h"

namespace headcount::test {

using namespace std::chrono_literals;  // NOLINT(google-build-using-namespace,google-global-names-in-headers)

// A midnight in the past.
inline constexpr Time kStart = std::chrono::sys_days(std::chrono::year(2024) / 3 / 1);

// Parses a time such as "2024-03-01T10:00:00+01:00".
inline Time At(const std::string& text) {
  std::chrono::sys_time<std::chrono::milliseconds> time;
  EXPECT_TRUE(cctz::parse("%Y-%m-%dT%H:%M:%E*S%Ez", text, cctz::utc_time_zone(), &time)) << text;
  return time;
}

// Waits for a background thread to make `condition` true. The time limit only keeps a failing test from hanging.
template <class Condition>
bool Eventually(const Condition& condition) {
  const auto limit = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > limit) return false;
    std::this_thread::sleep_for(2ms);
  }
  return true;
}

}  // namespace headcount::test
