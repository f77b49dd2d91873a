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

  // Returns at once. A request that is refused for its content adds nothing.
  void Post(Request request, Reply reply);

 private:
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
  WorkQueue committer_{1};
  WorkQueue readers_;
};

}  // namespace headcount::app
