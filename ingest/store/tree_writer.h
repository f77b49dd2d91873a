// Changes one stream's merge tree in a store, keeping the rule that stored_tree.h gives.
#pragma once

#include <memory>
#include <span>

#include "store/stored_tree.h"

namespace headcount::internal {

// A sketch on its way into a store. It never changes, so threads may share it.
using SharedBody = std::shared_ptr<const SketchBody>;

struct BucketUpdate {
  int64_t bucket;
  SharedBody body;  // Not empty, and of the store's precision or higher.
};

// Needs a write transaction. It keeps the count of buckets and the cursor in `state`.
class TreeWriter : public StoredTree {
 public:
  TreeWriter(Store& store, const StoredStream& stream, StoreState& state) : StoredTree(store, stream), state_(state) {}

  // Unites each update with its bucket and that bucket's ancestors, and writes only the sketches that change. The
  // updates are sorted, filed as the grid says, and not before the horizon.
  void Merge(std::span<const BucketUpdate> updates);
  // Refiles the buckets in `range` as the grid now says. The horizon must not cut a coarse bucket.
  void Refile(BucketRange range);
  // Drops all that starts before the horizon.
  void DropPruned();

 private:
  SharedBody Merge(BucketRange old, std::span<const BucketUpdate> updates);
  SharedBody MergeBucket(bool exists, std::span<const BucketUpdate> updates);
  SketchBody Regrow(BucketRange data);
  void Save(int level, int64_t first, const SketchBody& body);
  void Erase(int level, BucketRange firsts);

  StoreState& state_;
};

}  // namespace headcount::internal
