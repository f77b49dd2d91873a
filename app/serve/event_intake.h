// POST /v1/events: counts a body's events, and answers once they are on disk.
#pragma once

#include <mutex>
#include <vector>

#include "app/serve/http.h"
#include "app/serve/metrics.h"
#include "app/serve/work_queue.h"
#include "tasks/batch_ingest.h"

namespace headcount::app {

class EventIntake {
 public:
  EventIntake(tasks::BatchIngest& ingest, uint64_t max_bytes, Metrics& metrics);

  // A refusal from the head alone, of a body that would be counted as garbage.
  static std::optional<Response> Screen(const Request& request);
  // Returns at once. A request that is refused for its content adds nothing.
  void Post(Request request, Reply reply);
  // Whether a commit has taken ten seconds and goes on, as when another process holds the store.
  [[nodiscard]] bool stalled() const;

 private:
  using Instant = std::chrono::steady_clock::time_point;

  struct Waiting {
    Reply reply;
    readers::Tally tally;
  };

  readers::Tally Count(const Request& request, size_t thread) const;
  // For all requests that have been counted since the last one began.
  void Commit();

  tasks::BatchIngest& ingest_;
  uint64_t max_bytes_;
  Metrics& metrics_;
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  std::atomic<Instant> committing_since_{Instant::max()};
  WorkQueue committer_{1};
  WorkQueue readers_;
};

}  // namespace headcount::app
