// Holds one stream's sketches by bucket number, with precomputed unions so that a range costs O(log buckets) merges.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/bucket_range.h"
#include "core/sketch_body.h"

namespace headcount::internal {

// A trie over bucket numbers with a fan-out of 16. Every inner node has two or more children, so a bucket costs the
// same memory however far it is from the others. The tree is not thread-safe: the caller provides any locking.
class MergeTree {
 public:
  struct Entry {
    int64_t bucket;
    const SketchBody* body;  // Must not be empty, and must have the tree's precision or a higher one.
  };

  explicit MergeTree(int precision) : precision_(precision) {}

  // Merges each entry into its bucket and that bucket's ancestors. The entries must be sorted by bucket. If memory runs
  // out part-way, the tree stays valid and holds some of the entries; repeating the call adds the rest.
  void Merge(std::span<const Entry> entries);

  // Appends the fewest sketches whose union is that of the buckets in `range`: at most 30 per level.
  // They stay valid until the tree changes.
  void Cover(BucketRange range, std::vector<const SketchBody*>& parts) const;

  void DropBefore(int64_t bucket);

  // Returns the first and last bucket with data in `range`, or kNoBuckets.
  [[nodiscard]] BucketRange SpanIn(BucketRange range) const;
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  struct Node {
    BucketRange span;            // The first and last bucket below this node. A leaf is a node with no children.
    SketchBody body;             // The union of the leaves below, unless `cut` is set.
    std::vector<Node> children;  // Sorted by bucket.
    // True if the union is no longer valid, because DropBefore() removed leaves below the node or a merge failed
    // part-way. The node then keeps no body, and queries use its children instead.
    bool cut = false;
  };

  void Merge(Node& node, std::span<const Entry> entries);
  void Widen(Node& node, int64_t bucket);
  void Unite(Node& node, const SketchBody& body);
  [[nodiscard]] Node Leaf(int64_t bucket) const;
  void CountLeaf();
  void DropBefore(Node& node, int64_t bucket);
  void Cut(Node& node);
  bool Repair(Node& node, BucketRange range);
  void Forget(const Node& node);
  static void Cover(const Node& node, BucketRange range, std::vector<const SketchBody*>& parts);
  static BucketRange SpanIn(const Node& node, BucketRange range);

  int precision_;
  std::optional<Node> root_;
  size_t size_ = 0;
  size_t bytes_ = 0;
};

}  // namespace headcount::internal
