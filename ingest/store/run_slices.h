// Makes new runs of chosen slots of other runs. This is how cells move to coarse buckets, and how slots are dropped.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "core/runs/run_reader.h"
#include "ingest/bucket_grid.h"
#include "ingest/stream_filter.h"

namespace headcount::internal {

// Some slots of a run, and the slot of a new run that each goes to.
struct RunSlice {
  SharedRun run;
  SlotMap map;
  std::string_view first_stream{};  // The streams before this one are left out.
};

// The key is the block of the new run.
using SlicesByBlock = std::map<int64_t, std::vector<RunSlice>>;

// Adds slices that send each of `slots`, in a run of level 0, to the bucket that `grid` stores it under.
void SendHome(const SharedRun& run, const SlotSet& slots, const BucketGrid& grid, SlicesByBlock& slices);

// Returns the slots of a run of level 0 that `grid` stores under another bucket.
SlotSet SlotsAwayFromHome(const RunHeader& header, const BucketGrid& grid);

// The cells that some streams have in some slots.
struct CellFilter {
  const StreamFilter& streams;
  SlotSet slots;
};

// Writes the union of the slices as a run, with the nodes that pay. It leaves out the cells of `without`, if that is
// not null.
void UniteSlices(int level, int64_t block, std::span<const RunSlice> slices, int precision, RunSink& sink,
                 const CellFilter* without = nullptr);

}  // namespace headcount::internal
