// Writes updates to a store's trees in batches: other threads grow one batch's grafts while the caller writes the last.
#pragma once

#include <memory>
#include <vector>

#include "parallel.h"
#include "store/graft.h"

namespace headcount::internal {

// Needs a write transaction. Only the calling thread uses the database.
class WritePipeline {
 public:
  WritePipeline(Store& store, StoreState& state, Parallel& parallel)
      : store_(store), state_(state), parallel_(parallel) {}

  // Takes a stream once, with updates as TreeWriter::Merge() needs them.
  void Add(StoredStream stream, std::vector<BucketUpdate> updates);
  // Writes all that was added.
  void Finish();

 private:
  struct Tree;
  // Whole blocks of 16 buckets of one tree.
  struct Slice {
    std::shared_ptr<Tree> tree;
    Updates updates;
    size_t grafts;
  };
  struct Batch {
    std::vector<Slice> slices;
    std::vector<Graft> grafts;  // Those of each slice in turn.
    size_t weight = 0;
  };

  // Writes `grown_` and grows `planned_`, which then takes its place.
  void Step();
  static void Write(const Batch& batch);

  Store& store_;
  StoreState& state_;
  Parallel& parallel_;
  Batch planned_;
  Batch grown_;
};

}  // namespace headcount::internal
