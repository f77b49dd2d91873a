// Changes one stream's merge tree in a store, keeping the rule that stored_tree.h gives.
#pragma once

#include <span>
#include <string_view>

#include "ingest/store/stored_tree.h"
#include "ingest/store/subtree.h"

namespace headcount::internal {

// Needs a write transaction. It keeps the count of buckets and the cursor in `state`.
class TreeWriter : public StoredTree {
 public:
  TreeWriter(Store& store, const StoredStream& stream, StoreState& state) : StoredTree(store, stream), state_(state) {}

  // Merges each update into its bucket and that bucket's ancestors, and writes only the sketches that change. There
  // must be at least one update, and each must have the number that BucketGrid::HomeOf() gives and not be before the
  // horizon. `data` spans all the tree's buckets. `subtrees` come from PlanSubtrees(), and must be built.
  void Merge(BucketRange data, Updates updates, std::span<const Subtree> subtrees);
  // Merges the buckets in `range` into the grid's current coarse buckets. The horizon must not cut a coarse bucket.
  void Refile(BucketRange range);
  // Drops every bucket and node that starts before the horizon.
  void DropPruned();

 private:
  SharedBody MergeBlock(BucketRange old, Updates updates);
  SharedBody MergeBucket(Updates updates);
  SharedBody InsertSubtree(Updates updates);
  SketchBody Rebuild(BucketRange data);
  std::string_view Encode(int level, int64_t first, const SketchBody& body);
  // Insert() adds a new row. Replace() overwrites an existing one.
  void Insert(int level, int64_t first, std::string_view blob);
  void Replace(int level, int64_t first, std::string_view blob);
  void Erase(int level, BucketRange firsts);

  StoreState& state_;
  std::span<const Subtree> subtrees_;  // The subtrees that Merge() has not reached yet.
};

}  // namespace headcount::internal
