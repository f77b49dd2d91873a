// One stream's sketches by bucket number, with the unions that make a range cost O(log buckets) merges.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/bucket_range.h"
#include "core/sketch_body.h"

namespace headcount::internal {

// A trie over bucket numbers with a fan-out of 16. It holds only nodes that unite two or more children, so a bucket
// costs the same wherever it lies in time. A plain value: the caller provides any locking.
class MergeTree {
 public:
  struct Entry {
    int64_t bucket;
    const SketchBody* body;  // Not empty, and of the tree's precision or higher.
  };

  explicit MergeTree(int precision) : precision_(precision) {}

  // Unites each entry, sorted by bucket, with its bucket and that bucket's ancestors. If memory runs out part-way, the
  // tree is sound and holds some of the entries; repeating the call completes it.
  void Merge(std::span<const Entry> entries);

  // Appends the fewest sketches whose union is that of the buckets in `range`: at most 30 per level.
  // They stay valid until the tree changes.
  void Cover(BucketRange range, std::vector<const SketchBody*>& parts) const;

  void DropBefore(int64_t bucket);

  // The first and last bucket with data in `range`, or kNoBuckets.
  [[nodiscard]] BucketRange SpanIn(BucketRange range) const;
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  struct Node {
    BucketRange span;            // Of the leaves below. A leaf is a node with no children.
    SketchBody body;             // The union of those leaves, unless `cut`.
    std::vector<Node> children;  // In order.
    // Set where the union can no longer be trusted: DropBefore() took leaves from below, or a merge failed part-way.
    // The node then keeps no body, and stands for its children.
    bool cut = false;
  };

  void Merge(Node& node, std::span<const Entry> entries);
  void Widen(Node& node, int64_t bucket);
  void Unite(Node& node, const SketchBody& body);
  [[nodiscard]] Node Leaf(int64_t bucket) const;
  void CountLeaf();
  void DropBefore(Node& node, int64_t bucket);
  void Cut(Node& node);
  bool Mend(Node& node, BucketRange range);
  void Forget(const Node& node);
  static void Cover(const Node& node, BucketRange range, std::vector<const SketchBody*>& parts);
  static BucketRange SpanIn(const Node& node, BucketRange range);

  int precision_;
  std::optional<Node> root_;
  size_t size_ = 0;
  size_t bytes_ = 0;
};

}  // namespace headcount::internal
