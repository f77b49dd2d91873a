// Decides which runs to rewrite, and rewrites them. The same rules serve memory and a store.
//
// Merging replaces some runs of a block by their union, so that a query reads fewer. Rolling up copies the union of a
// run's slots into one slot of the level above, so that a long range reads fewer blocks.
//
// The invariant: all that a run marked `rolled` holds is also in the runs of its parent block, in the slot of its own
// block, unless its block starts before the horizon. A query reads the parent for whole blocks, and reads directly the
// runs that are not rolled. By the merge law it does no harm for data to be in a parent though its run is not marked,
// so compaction may be late, repeated or abandoned.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/runs/run.h"

namespace headcount::internal {

struct RunState {
  RunHeader header;
  bool rolled = false;
  // Whether its block may still be receiving events. Such a block is merged only when it has many runs of one size.
  bool recent = false;
  // Runs are merged only if this is equal. A store uses it to keep what was published apart from what was not.
  size_t generation = 0;
};

struct CompactionJob {
  enum class Kind : uint8_t {
    // The output replaces the inputs, in their block. It is rolled only if all of them were.
    kMerge,
    // The output is a new run of the parent block, and is not rolled. The inputs stay, and are marked as rolled.
    kRollUp,
  };

  Kind kind;
  std::vector<size_t> inputs;  // Positions in the list that was planned.
};

// Plans jobs that have no input in common. Once they are done, planning again may find more. `runs` is sorted by level
// and block, and for each of its blocks it has either all the runs or only those that are not rolled. Without `roll_up`
// it plans only merges.
std::vector<CompactionJob> PlanCompaction(std::span<const RunState> runs, bool roll_up = true);

// The slots of a run that start at bucket `horizon` or later. A query never reads the others.
SlotSet SlotsFrom(const RunHeader& header, int64_t horizon);

// Writes the output of a job, leaving out all that starts before bucket `horizon`, so it may have no cells. With
// `nodes` it has the nodes that pay.
void Compact(CompactionJob::Kind kind, std::span<const SharedRun> inputs, int precision, int64_t horizon, bool nodes,
             RunSink& sink);

// Counts the distinct (stream, bucket) pairs from bucket `horizon` on, in the runs of one block of level 0.
uint64_t CountCells(std::span<const SharedRun> runs, int64_t horizon);

}  // namespace headcount::internal
