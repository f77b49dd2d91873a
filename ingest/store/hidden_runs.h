// The `hidden_runs` table lists the runs that have parts in the store, but that no query sees.
//
// A pending run is the output of a compaction that is still being written. A dead run is waiting for its parts to be
// deleted. A pending run dies when its compaction's largest input is removed or changes its mark, or when it has not
// been touched for an hour. So what a killed process left is deleted once another has done the same job. Killing a
// pending run is always safe, because its writer checks that it is still pending in each of its transactions.
#pragma once

#include <vector>

#include "ingest/store/store.h"

namespace headcount::internal {

// Needs a transaction on a store of format 2. It must be a write transaction for the functions that change anything.
class HiddenRuns {
 public:
  explicit HiddenRuns(Store& store) : store_(store) {}

  void AddPending(int64_t run, int64_t largest_input);
  // Notes that the run's writer is still at work. Returns false if the run is no longer pending.
  [[nodiscard]] bool Touch(int64_t run);
  // Takes a run out of this table, and leaves its parts.
  void Forget(int64_t run);

  // Lists a run as dead, whether it was pending or is not in this table yet.
  void AddDead(int64_t run);
  void KillPendingWithInput(int64_t input);
  void KillAllPending();
  bool AnyPending();

  [[nodiscard]] bool AnyDead();
  // Deletes up to so many parts of dead runs. The default is a few megabytes. Returns false if no run was dead.
  bool DeleteSomeDead(int64_t parts = 1024);

  // Returns the IDs of all hidden runs.
  std::vector<int64_t> List();

 private:
  [[nodiscard]] int64_t ChecksumOf(int64_t run) const;
  std::optional<int64_t> FirstDead();
  // Returns the ID in a row of `id, checksum`. Throws if it is damaged, since it might then name a run that is in use.
  [[nodiscard]] int64_t CheckedId(const Database::Rows& row) const;

  Store& store_;
};

}  // namespace headcount::internal
