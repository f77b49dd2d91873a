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

  // Unites each update with its bucket and that bucket's ancestors, and writes only the sketches that change. There is
  // at least one, and they are filed as the grid says, and not before the horizon. `data` spans all that the tree has.
  // `subtrees` are what PlanSubtrees() made of them, grown.
  void Merge(BucketRange data, Updates updates, std::span<const Subtree> subtrees);
  // Refiles the buckets in `range` as the grid now says. The horizon must not cut a coarse bucket.
  void Refile(BucketRange range);
  // Drops all that starts before the horizon.
  void DropPruned();

 private:
  SharedBody MergeBlock(BucketRange old, Updates updates);
  SharedBody MergeBucket(Updates updates);
  SharedBody InsertSubtree(Updates updates);
  SketchBody Rebuild(BucketRange data);
  std::string_view Encode(int level, int64_t first, const SketchBody& body);
  // Of a sketch that is not there yet, and of one that is.
  void Insert(int level, int64_t first, std::string_view blob);
  void Replace(int level, int64_t first, std::string_view blob);
  void Erase(int level, BucketRange firsts);

  StoreState& state_;
  std::span<const Subtree> subtrees_;  // Those that Merge() has yet to come to.
};

}  // namespace headcount::internal
