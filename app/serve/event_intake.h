// Handles POST /v1/events: it counts the events in the body, and replies once they are on disk.
#pragma once

#include <mutex>
#include <vector>

#include "app/serve/http.h"
#include "app/serve/intake_health.h"
#include "app/serve/metrics.h"
#include "app/serve/work_queue.h"
#include "tasks/batch_ingest.h"

namespace headcount::app {

class EventIntake {
 public:
  EventIntake(tasks::BatchIngest& ingest, uint64_t max_bytes, Metrics& metrics);

  // Returns an error response if the headers alone show that the body cannot be counted properly, or else nullopt.
  static std::optional<Response> Screen(const Request& request);
  // Queues the request and returns at once. A request that is refused for its content adds no events.
  void Post(Request request, Reply reply);
  // Returns whether the current commit has been running for over ten seconds, as happens when another process holds the
  // store's write lock.
  [[nodiscard]] bool stalled() const;
  [[nodiscard]] const IntakeHealth& health() const { return health_; }

 private:
  using Instant = std::chrono::steady_clock::time_point;

  struct Waiting {
    Reply reply;
    readers::Tally tally;
  };

  readers::Tally Count(const Request& request, size_t thread) const;
  // Commits, and replies to, all the requests that have been counted since the previous commit began (a group commit).
  void Commit();

  tasks::BatchIngest& ingest_;
  uint64_t max_bytes_;
  Metrics& metrics_;
  IntakeHealth health_;
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  std::atomic<Instant> committing_since_{Instant::max()};
  WorkQueue committer_{1};
  WorkQueue readers_;
};

}  // namespace headcount::app
