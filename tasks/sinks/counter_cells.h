// What `count --algorithm` keeps: a counter per stream and slot of time, which it unites into the rows of an answer.
#pragma once

#include <headcount/engine.h>

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "core/algorithms/counters.h"
#include "ingest/readers/event_sink.h"
#include "tasks/common/query_spec.h"

namespace headcount::tasks {

class CounterCells {
 public:
  // All counters together are held to the options' `max_memory`.
  CounterCells(const std::string& algorithm, const CounterOptions& options);

  // From any thread. Each event has the start of its slot for a time. Those of a default StreamId are passed over.
  void Add(const readers::EventBatch& batch);

  // Sets the counts of one period's rows, which name their streams as `engine` does, and keeps the `top` of them.
  // Periods must come in order.
  void Fill(std::vector<AnswerRow>& rows, const SeriesOptions& series, Engine& engine);

  [[nodiscard]] const std::string& algorithm() const { return algorithm_; }
  // Of the counters that gave those counts.
  [[nodiscard]] const std::set<std::string>& warnings() const { return warnings_; }

 private:
  struct Line {
    std::map<Time, std::unique_ptr<Counter>> slots;
    std::unique_ptr<Counter> total;  // Of a cumulative series. It takes the slots over.
    uint64_t highest = 0;
  };

  void CheckMemory(uint64_t added);
  Count EstimateOf(const Counter& counter);
  Count Unite(Line& line, internal::TimeRange range, bool rolling);

  std::string algorithm_;
  uint64_t max_memory_;
  internal::LazyCounters counters_;
  std::mutex mutex_;
  std::map<uint32_t, Line> lines_;
  uint64_t until_measuring_ = 0;
  std::set<std::string> warnings_;
};

}  // namespace headcount::tasks
