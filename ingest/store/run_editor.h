// Adds, marks and removes the runs of a store.
#pragma once

#include "ingest/store/run_output.h"
#include "ingest/store/run_slices.h"
#include "ingest/store/stored_run.h"

namespace headcount::internal {

// Needs a write transaction on a store of format 2. It keeps `next_run` and `digest` up to date in `state`, which the
// caller must write before committing.
class RunEditor {
 public:
  RunEditor(Store& store, StoreState& state);

  int64_t NewId();

  // Writes what remains of a finished output, and lists it with the mark and the changes of `record`. If the record's
  // ID is 0, the run gets a new one. An output without cells is dropped.
  void Add(RunRecord record, RunOutput& output, ThreadArena& arena);
  // Does the same for the union of some slices, which may be of stored runs. The record's header gives the level and
  // the block. However large the run is, only a few megabytes of it are in memory at a time.
  void AddUnion(RunRecord record, std::span<const RunSlice> slices, const CellFilter* without = nullptr);

  void SetRolled(RunRecord record, bool rolled);
  // Takes a run out of the list, and deletes its parts.
  void Erase(const RunRecord& record);
  // Takes a run out of the list, and leaves its parts for the compactor to delete. This is quick for a run of any size.
  void Retire(const RunRecord& record);
  // Replaces a run by one that has only these of its slots. If there are none, it retires the run.
  void KeepOnly(const RunRecord& record, const SlotSet& slots);
  // Does the same to only about `bytes` of the run: its last streams move to a new run, which counts as a change.
  void KeepOnlyInEnd(RunRecord record, const SlotSet& slots, uint64_t bytes);
  // Replaces a run by one without the cells of these streams in a range of its level's numbers, or by nothing. Returns
  // false, changing nothing, if it has no such cell.
  bool Remove(const RunRecord& record, const StreamFilter& streams, BucketRange numbers);

 private:
  void List(const RunRecord& record);
  void Unlist(const RunRecord& record);

  Store& store_;
  StoreState& state_;
  std::optional<bool> any_pending_;
};

// An output is written in pieces of about this size.
inline constexpr size_t kOutputPieceBytes = size_t{4} << 20;

}  // namespace headcount::internal
