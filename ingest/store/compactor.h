// Compacts the runs of a store, by the rules of core/runs/compaction.h, without holding the write lock for long.
//
// A job reads its inputs and makes its output without the write lock. A large output is written in several short
// transactions, as a pending run that no query sees. One last transaction checks that the inputs are still listed with
// the same marks and that the grid is the same, and swaps the output in. If that check fails, the output is dropped. So
// any number of compactors and writers may share a store, and any of them may be killed. Small jobs share one swap.
#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/runs/compaction.h"
#include "ingest/store/stored_run.h"

namespace headcount::internal {

class Compactor {
 public:
  // Nothing else may use the connection during a Step(), or hold a transaction on it.
  explicit Compactor(Store& own_connection);

  // Does some work, and returns whether there may be more. With nothing to do it takes no write lock. It leaves a store
  // of format 1 alone.
  //
  // A block counts as recent if it is the newest or has had a commit in the last few seconds. With `settle` only the
  // newest does, and unused space goes back to the file system if there is much. Once `should_stop` returns true, the
  // job in hand is dropped and the result is false.
  //
  // It throws if the disk is full or a run is damaged. The store is still whole then, and later steps avoid that run.
  bool Step(bool settle, const std::function<bool()>& should_stop);
  // Steps with `settle` until nothing is left to do. If it meets damage, it does the rest of the work before it throws.
  void Finish();

 private:
  using Block = std::pair<int, int64_t>;  // A level, and a block of it.
  struct Job {
    CompactionJob::Kind kind;
    std::vector<RunRecord> inputs;
    std::vector<Block> shared_blocks{};  // The inputs' blocks that have several runs, and so may need more work.
  };
  struct Result;

  bool Work(bool settle, const std::function<bool()>& should_stop);

  // These four need a read transaction.

  // Fills `jobs_`.
  void Plan(const StoreState& state, bool settle);
  // Returns all the runs of some blocks that may need work, sorted by level and block.
  std::vector<RunRecord> FindCandidates();
  // Adds a job for each run that is at least half before the horizon, or starts over a day before it.
  void PlanTrimming(int64_t horizon);
  [[nodiscard]] bool InputsAreListed(const Job& job) const;

  // Returns what the cursor was a few seconds ago.
  int64_t QuietCursor(int64_t cursor);

  void RunJobs(int64_t horizon, const std::function<bool()>& should_stop);
  // Makes a job's output. Returns false if another connection has made the job pointless.
  bool MakeOutput(Result& result, int64_t horizon, const std::function<bool()>& should_stop);
  // Keeps later plans away from the damaged ones among the inputs of a job that has met damage.
  void Avoid(std::span<const RunRecord> inputs);
  void WritePending(Result& result);
  void DropPending(const Result& result);
  void Swap(std::deque<Result>& results, int64_t horizon);

  Store& store_;
  std::deque<Job> jobs_;
  std::string planned_grid_;
  int64_t planned_digest_ = 0;  // While the store has this digest, only our own swaps have changed it since the plan.
  // Blocks whose rolled runs may be worth merging. The first plan finds those that other processes have left.
  std::set<Block> to_revisit_;
  bool planned_before_ = false;
  std::set<int64_t> avoided_;  // The IDs of damaged runs.
  bool avoids_dead_runs_ = false;
  std::deque<std::pair<std::chrono::steady_clock::time_point, int64_t>> cursors_;  // What the cursor was, and when.
};

// Compacts a store until nothing is left to do.
void Settle(Store& store);

}  // namespace headcount::internal
