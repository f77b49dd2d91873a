// A write transaction on a store: either all of its changes become durable, or none do.
#pragma once

#include <span>

#include "ingest/store/run_editor.h"

namespace headcount::internal {

// Returns the horizon that a writer should keep to. It is the store's own, unless that would refuse the events of
// `now`.
int64_t UsableHorizon(const BucketGrid& grid, int64_t horizon, Time now, bool by_hand);

// Returns true if a user's prune put the horizon where it is. If such a horizon seems far ahead, the clock is behind,
// because a prune refuses a time in the future.
bool IsPrunedByHand(Store& store, int64_t horizon);

// Returns the horizon that StoreWriter::PruneBefore() would set.
int64_t HorizonAfterPruning(const StoreState& state, Time before);
// Returns the part of a span that StoreWriter::Coarsen() would coarsen. It may be empty.
CoarseSpan UnprunedPart(const StoreState& state, CoarseSpan span);

// The constructor waits for the store's single write lock, which is then held until the commit or the destructor.
// Readers are not blocked. A store of format 1 is first upgraded, in a transaction of its own.
//
// A writer leaves work for a Compactor, without which the store stays correct but its queries get slower.
class StoreWriter {
 public:
  explicit StoreWriter(Store& store);

  // Adds runs of level 0 that are in memory. They may be in any order, and a block may have several. A cell in a coarse
  // span goes into the coarse bucket. Returns how many (stream, bucket) pairs were refused for being before the
  // horizon.
  size_t Append(std::span<const SharedRun> runs, ThreadArena& arena);

  // Drops the buckets that end at or before `time`, and refuses events for them from then on. It only moves the
  // horizon, which takes next to no room. Once Shrink() has run after the commit, no run holds any of their data.
  void PruneBefore(Time time);
  // Works like PruneBefore(), but moves the horizon only to the end of the last expired bucket that has data. It
  // reads only the headers of runs, and leaves it to the compactor to delete the data.
  void ExpireBefore(Time time);
  // Accepts events from `bucket` on again, if that is before the horizon. What was dropped stays dropped.
  void LowerHorizon(int64_t bucket);

  // Replaces the buckets of each of `span.periods` (each day, say) in `span.range` with one coarse bucket. Skips a
  // period that is partly pruned, or that already lies in a wider bucket.
  void Coarsen(CoarseSpan span);

  // Removes these buckets of these streams from every run of every level, and so from every node. Returns whether there
  // were any, and then calls MarkForErasure().
  bool Drop(const StreamFilter& streams, BucketRange buckets = kAllBuckets);
  // Notes that the file holds bytes of dropped data, which the next EraseDropped() must remove.
  void MarkForErasure();

  void Commit();

  [[nodiscard]] const StoreState& state() const { return state_; }
  [[nodiscard]] Store& store() const { return store_; }
  [[nodiscard]] const Settings& settings() const { return store_.settings(); }

 private:
  // Returns the record of a new run of level 0, which has the next change number.
  RunRecord NextChange(int64_t block);
  // Adds a new run for each block.
  void AppendSlices(SlicesByBlock slices, ThreadArena& arena);
  void MoveHorizon(Time time);
  // Retires the runs that are wholly before the horizon.
  void RetirePrunedRuns();
  // Moves the cells in these blocks to their coarse buckets. Returns the blocks that had such cells, in order.
  std::vector<int64_t> MoveCellsHome(BucketRange blocks);
  // Removes all that the higher levels hold of these blocks of level 0, so that they are rolled up afresh.
  void Unroll(std::vector<int64_t> blocks);

  Store& store_;
  Database::Transaction transaction_;
  StoreState state_;
  RunEditor editor_;
};

}  // namespace headcount::internal
