// Sketches on their way into a store, and the work on them that needs no database.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/bucket_range.h"
#include "ingest/store/stored_tree.h"

namespace headcount::internal {

// It never changes, so threads may share it.
using SharedBody = std::shared_ptr<const SketchBody>;

struct BucketUpdate {
  int64_t bucket;
  SharedBody body;  // Not empty, and of the store's precision or higher.
};

// Sorted by bucket. A bucket may come more than once.
using Updates = std::span<const BucketUpdate>;

// Removes and returns the updates that share the first one's block of that level. There must be a first.
Updates TakeBlock(Updates& updates, int level);

// Null if there are no parts. These copy nothing if there is only one.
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

// Appends a subtree, not yet built, for the updates on either side of `data`, which spans all that the tree has.
void PlanSubtrees(const StoredTree& tree, BucketRange data, Updates updates, std::vector<Subtree>& subtrees);

}  // namespace headcount::internal
