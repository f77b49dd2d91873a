#include "ingest/engine/limits/clock_guard.h"

#include <algorithm>

namespace headcount::internal {

using std::chrono::milliseconds;

ClockGuard::ClockGuard(std::optional<milliseconds> retention, Time now)
    : patience_(std::clamp<milliseconds>(retention.value_or(milliseconds::max()), std::chrono::minutes(1),
                                         std::chrono::days(1))),
      state_{now} {}

void ClockGuard::Resume(const ClockState& earlier) {
  state_ = earlier;
  updated_ = std::chrono::steady_clock::now();
}

void ClockGuard::Update(Time now) {
  const auto passed = std::chrono::floor<milliseconds>(std::chrono::steady_clock::now() - updated_);
  updated_ += passed;
  state_.trusted += passed;
  if (state_.jumped_to && now >= *state_.jumped_to + patience_) state_ = {*state_.jumped_to + patience_};
  if (now <= state_.trusted + patience_) {
    state_ = {now};
  } else {
    state_.jumped_to = std::min(state_.jumped_to.value_or(now), now);
  }
  jump_ = now - state_.trusted;
}

}  // namespace headcount::internal
