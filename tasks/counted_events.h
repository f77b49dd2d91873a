// Reads the events of files into memory, with only as much detail as one report needs.
#pragma once

#include "ingest/snapshot.h"
#include "tasks/count.h"
#include "tasks/sinks/count_sink.h"

#include <deque>

namespace headcount::tasks {

// The engine has narrow buckets, but CountSink stores each event under the start of its slot, so only a few buckets are
// used. It holds only the events that the spec selects, and its streams are the spec's rows.
class CountedEvents {
 public:
  // Checks the options, and reads nothing. Events on the two sides of any of `cuts` are kept apart. `callbacks` must
  // outlive it.
  CountedEvents(const CountOptions& options, const Callbacks& callbacks, std::vector<Time> cuts = {});

  // Also warns of a pattern or a range that selected nothing.
  readers::Tally Read();

  // It has the numbers of its parts, and its step if that does not depend on the events.
  [[nodiscard]] const QuerySpec& spec() const { return plan_.spec; }
  [[nodiscard]] const CountPlan& plan() const { return plan_; }
  [[nodiscard]] const internal::Selection& selection() const { return selection_; }
  [[nodiscard]] const internal::Settings& settings() const { return settings_; }
  // Until the events are read, it takes them to have times.
  [[nodiscard]] const AnswerShape& shape() const { return shape_; }
  // The times of the events that the spec selects.
  [[nodiscard]] TimeSpan span() const { return counted_; }

  Engine& engine() { return engine_; }
  [[nodiscard]] std::unique_ptr<internal::Snapshot> Open() const;
  // It is set if the algorithm is not the engine's own.
  std::optional<CounterCells>& counters() { return counters_; }
  [[nodiscard]] const std::optional<RowTotals>& totals() const { return totals_; }

 private:
  [[nodiscard]] bool overlapping_rows() const { return spec().series.cumulative || spec().series.rolling; }
  void WarnOfNothingSelected(const std::deque<CountSink>& sinks, uint64_t rows);

  const Callbacks& callbacks_;
  const internal::Settings settings_;
  Input input_;
  const CountPlan plan_;
  const internal::Selection selection_;
  AnswerShape shape_;
  const std::optional<uint64_t> max_memory_;
  Engine engine_;
  std::optional<CounterCells> counters_;
  std::optional<RowTotals> totals_;
  TimeSpan counted_;
};

}  // namespace headcount::tasks
