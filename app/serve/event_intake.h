// POST /v1/events: counts a body's events, and answers once they are on disk.
#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "flags.h"
#include "ingest_sink.h"
#include "serve/http.h"
#include "serve/metrics.h"
#include "serve/work_queue.h"
#include "tally.h"

namespace headcount::app {

class EventIntake {
 public:
  EventIntake(LazyEngine& engine, readers::IdType id_type, uint64_t most_bytes, size_t threads, Metrics& metrics);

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

  readers::Tally Count(const Request& request, IngestSink& sink) const;
  // For all requests that have been counted since the last one began.
  void Commit();

  Engine& engine_;
  readers::IdType id_type_;
  uint64_t most_bytes_;
  Metrics& metrics_;
  std::deque<IngestSink> sinks_;  // One per reading thread.
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  std::atomic<Instant> committing_since_{Instant::max()};
  WorkQueue committer_{1};
  WorkQueue readers_;
};

}  // namespace headcount::app
