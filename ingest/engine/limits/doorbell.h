#pragma once

#include <semaphore.h>

#include <atomic>
#include <chrono>
#include <ctime>

namespace headcount::internal {

// Wakes one sleeping thread before its timeout. Unlike a condition variable, it needs no lock, so Add may ring it.
class Doorbell {
 public:
  Doorbell() { sem_init(&semaphore_, 0, 0); }
  Doorbell(const Doorbell&) = delete;
  Doorbell& operator=(const Doorbell&) = delete;
  ~Doorbell() { sem_destroy(&semaphore_); }

  void Ring() {
    if (!rung_.exchange(true)) sem_post(&semaphore_);
  }

  // Sleeps until Ring() is called or `limit` passes. It may also wake spuriously.
  void WaitUntil(std::chrono::steady_clock::time_point limit) {
    const auto ns = std::chrono::nanoseconds(limit.time_since_epoch()).count();
    const timespec at{.tv_sec = ns / 1'000'000'000, .tv_nsec = ns % 1'000'000'000};
    // This is an exchange, not a store, so that we also see the writes made before any Ring() that found `rung_`
    // already set and so did not post.
    if (sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &at) == 0) rung_.exchange(false);
  }

 private:
  sem_t semaphore_{};
  std::atomic<bool> rung_{false};
};

}  // namespace headcount::internal
