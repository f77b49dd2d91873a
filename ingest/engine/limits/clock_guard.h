// Keeps a wrong system clock from expiring history.
//
// Expiry follows a trusted time. That is the system clock, unless the clock has jumped ahead by more than a patience.
// The trusted time then goes on at the pace of the steady clock, until the system clock is either put back or has run
// on for another patience. A store keeps this state, so it holds across a restart, where a jump cannot be told from
// time spent switched off.
#pragma once

#include <chrono>
#include <optional>

#include "ingest/calendar/time_range.h"

namespace headcount::internal {

struct ClockState {
  Time trusted;
  std::optional<Time> jumped_to{};  // The first reading after a jump that is not trusted yet.
};

class ClockGuard {
 public:
  // The patience is the retention, so that no jump expires everything, but is from a minute to a day.
  ClockGuard(std::optional<std::chrono::milliseconds> retention, Time now);

  // Starts over from the state of an earlier engine.
  void Resume(const ClockState& earlier);
  // Takes a reading of the system clock.
  void Update(Time now);

  [[nodiscard]] const ClockState& state() const { return state_; }
  // How far the last reading was ahead of the trusted time.
  [[nodiscard]] std::chrono::milliseconds jump() const { return jump_; }

 private:
  std::chrono::milliseconds patience_;
  ClockState state_;
  std::chrono::steady_clock::time_point updated_ = std::chrono::steady_clock::now();
  std::chrono::milliseconds jump_{0};
};

}  // namespace headcount::internal
