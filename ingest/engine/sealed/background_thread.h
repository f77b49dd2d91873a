// A thread that does some work whenever it is woken, and at least once in an interval.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

#include "ingest/engine/limits/doorbell.h"

namespace headcount::internal {

class BackgroundThread {
 public:
  BackgroundThread() = default;
  BackgroundThread(const BackgroundThread&) = delete;
  BackgroundThread& operator=(const BackgroundThread&) = delete;
  ~BackgroundThread() { Stop(); }

  // If `work` throws, it is tried again next time. Whoever needs to know of a failure must note it in `work`.
  void Start(std::chrono::milliseconds interval, std::function<void()> work) {
    thread_ = std::thread([this, interval, work = std::move(work)] {
      while (true) {
        bell_.WaitUntil(std::chrono::steady_clock::now() + interval);
        if (stopping_) return;
        try {
          work();
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): see above.
        }
      }
    });
  }
  void Wake() { bell_.Ring(); }
  // Waits for work that is under way, which should look at stopping() if it is long.
  void Stop() {
    stopping_ = true;
    bell_.Ring();
    if (thread_.joinable()) thread_.join();
  }
  [[nodiscard]] bool stopping() const { return stopping_; }

 private:
  Doorbell bell_;
  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace headcount::internal
