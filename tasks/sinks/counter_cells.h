// Holds the state of `count --algorithm`: one counter for each stream and slot of time, which are merged into the rows
// of the answer.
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
#include "ingest/report/rise.h"
#include "tasks/common/query_spec.h"

namespace headcount::tasks {

class CounterCells {
 public:
  // The limit `options.max_memory` applies to all the counters together.
  CounterCells(const std::string& algorithm, const CounterOptions& options);

  // Adds events whose times are the starts of their slots. Events with a default StreamId are skipped. Any thread may
  // call this.
  void Add(const readers::EventBatch& batch);

  // Fills in the counts of one period's rows, and keeps only the `series.top` largest if that is set. `engine` maps the
  // rows' stream names to StreamIds. Periods must come in order of time.
  void Fill(std::vector<AnswerRow>& rows, const SeriesOptions& series, Engine& engine);

  [[nodiscard]] const std::string& algorithm() const { return algorithm_; }
  // Returns the warnings of the counters whose estimates Fill() has used.
  [[nodiscard]] const std::set<std::string>& warnings() const { return warnings_; }

 private:
  struct Line {
    std::map<Time, std::unique_ptr<Counter>> slots;
    std::unique_ptr<Counter> total;  // In a cumulative series, the slots are merged into this total and then freed.
    internal::Rise rise;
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
