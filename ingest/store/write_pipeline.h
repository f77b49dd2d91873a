// Writes updates to a store's trees in batches. Other threads build the subtrees of one batch while the calling thread
// writes the previous batch.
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

  // Queues a stream's updates, which must meet the conditions of TreeWriter::Merge(). Add each stream only once.
  void Add(StoredStream stream, std::vector<BucketUpdate> updates);
  // Writes all that was added.
  void Finish();

 private:
  struct Tree;
  // Some of one tree's updates. A block of 16 buckets is never split between slices.
  struct Slice {
    std::shared_ptr<Tree> tree;
    Updates updates;
    size_t subtrees;
  };
  struct Batch {
    std::vector<Slice> slices;
    std::vector<Subtree> subtrees;  // The subtrees of each slice, in slice order.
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
