// Prepares sketches for writing to a store. This is the part of the work that needs no database.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/bucket_range.h"
#include "ingest/store/stored_tree.h"

namespace headcount::internal {

// A shared sketch is immutable, so threads may share it.
using SharedBody = std::shared_ptr<const SketchBody>;

struct BucketUpdate {
  int64_t bucket;
  SharedBody body;  // Not empty, and of the store's precision or higher.
};

// A list of updates, sorted by bucket. A bucket may appear more than once.
using Updates = std::span<const BucketUpdate>;

// Removes and returns the updates in the same block of `level` as the first update. `updates` must not be empty.
Updates TakeBlock(Updates& updates, int level);

// These two return the union of their inputs, or null if there are none. A single input of the right precision is
// shared, not copied.
SharedBody UnionOfParts(std::span<const SharedBody> parts, int precision);
SharedBody UnionOfUpdates(Updates updates, int precision);

// A bucket, or a block of 16, where the store has no data yet: all its sketches follow from the updates alone.
struct Subtree {
  struct Row {
    int level;
    int64_t first;
    std::string blob;
  };

  // Fills in `rows` and `total`. Any thread may call it, with a codec of its own.
  void Build(BlobCodec& codec);

  const StoredTree* tree;
  Updates updates;
  std::vector<Row> rows{};  // The buckets, and their node if there are several.
  SharedBody total{};
};

// Appends subtrees, not yet built, for the updates that lie outside `data`, which spans all the tree's buckets.
void PlanSubtrees(const StoredTree& tree, BucketRange data, Updates updates, std::vector<Subtree>& subtrees);

}  // namespace headcount::internal
