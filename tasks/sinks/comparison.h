// Feeds the same events to every algorithm, and times each.
#pragma once

#include <headcount/algorithms.h>

#include <chrono>
#include <memory>
#include <memory_resource>
#include <mutex>
#include <string>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::tasks {

// All reading threads may share this sink. It buffers many events and then gives them to one algorithm after another,
// so that each algorithm is timed with its state in the cache and with no parsing in between.
class Comparison final : public readers::EventSink {
 public:
  struct Entry {
    std::string_view name;
    std::unique_ptr<Counter> counter;  // This is null once the algorithm has hit the memory limit.
    std::string failure{};
    std::chrono::duration<double> time{};
  };

  explicit Comparison(const CounterOptions& options);

  StreamId Stream(std::string_view /*name*/) override { return {}; }
  void Add(const readers::EventBatch& batch) override;
  // Feeds the buffered events to every algorithm. Call this once more after the last Add().
  void Run();

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] uint64_t events() const { return events_; }

 private:
  template <class Id>
  struct Gathered {
    std::vector<Id> ids;
    std::vector<Time> times;

    void GiveTo(Counter& counter) const;
  };

  std::vector<Entry> entries_;
  std::mutex mutex_;
  Gathered<uint64_t> integers_;
  Gathered<Bytes> texts_;
  std::pmr::monotonic_buffer_resource text_store_;
  size_t gathered_bytes_ = 0;
  uint64_t events_ = 0;
};

}  // namespace headcount::tasks
