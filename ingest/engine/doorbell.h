#pragma once

#include <semaphore.h>

#include <atomic>
#include <chrono>
#include <ctime>

namespace headcount::internal {

// Wakes one thread early. Unlike a condition variable it takes no lock to ring, so Add may.
class Doorbell {
 public:
  Doorbell() { sem_init(&semaphore_, 0, 0); }
  Doorbell(const Doorbell&) = delete;
  Doorbell& operator=(const Doorbell&) = delete;
  ~Doorbell() { sem_destroy(&semaphore_); }

  void Ring() {
    if (!rung_.exchange(true)) sem_post(&semaphore_);
  }

  // May return early for no reason.
  void WaitUntil(std::chrono::steady_clock::time_point limit) {
    const auto ns = std::chrono::nanoseconds(limit.time_since_epoch()).count();
    const timespec at{.tv_sec = ns / 1'000'000'000, .tv_nsec = ns % 1'000'000'000};
    // An exchange, so that we see what was done before a Ring() that found the bell still rung.
    if (sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &at) == 0) rung_.exchange(false);
  }

 private:
  sem_t semaphore_{};
  std::atomic<bool> rung_{false};
};

}  // namespace headcount::internal
