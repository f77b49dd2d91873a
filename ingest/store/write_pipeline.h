// Writes updates to a store's trees in batches: other threads build one batch's subtrees while the caller writes the
// last.
#pragma once

#include <memory>
#include <vector>

#include "ingest/store/subtree.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// Needs a write transaction. Only the calling thread uses the database.
class WritePipeline {
 public:
  WritePipeline(Store& store, StoreState& state, ThreadArena& arena) : store_(store), state_(state), arena_(arena) {}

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
    size_t subtrees;
  };
  struct Batch {
    std::vector<Slice> slices;
    std::vector<Subtree> subtrees;  // Those of each slice in turn.
    size_t weight = 0;
  };

  // Writes `built_` and builds `planned_`, which then takes its place.
  void Step();
  static void Write(const Batch& batch);

  Store& store_;
  StoreState& state_;
  ThreadArena& arena_;
  Batch planned_;
  Batch built_;
};

}  // namespace headcount::internal
