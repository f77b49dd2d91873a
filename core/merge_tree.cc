#include "core/merge_tree.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace headcount::internal {

void MergeTree::Merge(std::span<const Entry> entries) {
  assert(std::ranges::is_sorted(entries, {}, &Entry::bucket));
  if (entries.empty()) return;
  if (!root_) {
    root_ = Leaf(entries.front().bucket);
    CountLeaf();
  }
  try {
    Merge(*root_, entries);
  } catch (...) {
    if (!Repair(*root_, {entries.front().bucket, entries.back().bucket})) *this = MergeTree(precision_);
    throw;
  }
}

// Repairs the subtree after a merge into `range` failed part-way, without allocating. Returns false if `node` has no
// data, in which case the caller removes it.
bool MergeTree::Repair(Node& node, BucketRange range) {
  if (node.children.empty()) return !node.body.empty();
  if (node.span.last < range.first || node.span.first > range.last) return true;
  for (size_t i = node.children.size(); i-- > 0;) {
    if (Repair(node.children[i], range)) continue;
    Forget(node.children[i]);
    node.children.erase(node.children.begin() + static_cast<ptrdiff_t>(i));
  }
  if (node.children.empty()) {
    ++size_;  // Forget() will count this childless node as a leaf and decrement size_.
    return false;
  }
  Cut(node);
  return true;
}

void MergeTree::Merge(Node& node, std::span<const Entry> entries) {
  Widen(node, entries.front().bucket);
  Widen(node, entries.back().bucket);
  if (node.children.empty()) {
    for (const Entry& entry : entries) Unite(node, *entry.body);
    return;
  }
  node.span = {std::min(node.span.first, entries.front().bucket), std::max(node.span.last, entries.back().bucket)};
  const int shift = (Height(node.span.first, node.span.last) - 1) * kDigitBits;
  while (!entries.empty()) {
    const int64_t digits = entries.front().bucket >> shift;
    size_t count = 1;
    while (count < entries.size() && entries[count].bucket >> shift == digits) ++count;
    auto child =
        std::ranges::lower_bound(node.children, digits, {}, [&](const Node& n) { return n.span.first >> shift; });
    if (child == node.children.end() || child->span.first >> shift != digits) {
      child = node.children.insert(child, Leaf(entries.front().bucket));
      CountLeaf();
    }
    Merge(*child, entries.first(count));
    // The child now holds all its entries, so merging the child once replaces one merge per entry.
    if (!node.cut) Unite(node, count == 1 ? *entries.front().body : child->body);
    entries = entries.subspan(count);
  }
}

// If `bucket` is outside the block of `node`, inserts a new parent above the node and a new leaf for `bucket`.
void MergeTree::Widen(Node& node, int64_t bucket) {
  if (Height(node.span.first, bucket) <= Height(node.span.first, node.span.last)) return;
  Node parent{.span = {std::min(node.span.first, bucket), std::max(node.span.last, bucket)},
              .body = node.body,
              .children = {},
              .cut = node.cut};
  parent.children.reserve(2);
  parent.children.push_back(std::move(node));
  parent.children.insert(parent.children.begin() + (bucket == parent.span.first ? 0 : 1), Leaf(bucket));
  CountLeaf();
  bytes_ += sizeof(Node) + parent.body.heap_bytes();
  node = std::move(parent);
}

void MergeTree::Unite(Node& node, const SketchBody& body) {
  assert(body.precision() >= precision_);
  const size_t before = node.body.heap_bytes();
  node.body.Merge(body);
  bytes_ += node.body.heap_bytes() - before;
}

MergeTree::Node MergeTree::Leaf(int64_t bucket) const {
  return {.span = {bucket, bucket}, .body = SketchBody(precision_), .children = {}};
}

void MergeTree::CountLeaf() {
  ++size_;
  bytes_ += sizeof(Node);
}

void MergeTree::Cover(BucketRange range, std::vector<const SketchBody*>& parts) const {
  if (root_ && range.first <= range.last) Cover(*root_, range, parts);
}

void MergeTree::Cover(const Node& node, BucketRange range, std::vector<const SketchBody*>& parts) {
  if (node.span.last < range.first || node.span.first > range.last) return;
  if (!node.cut && range.first <= node.span.first && node.span.last <= range.last) {
    parts.push_back(&node.body);
    return;
  }
  for (const Node& child : node.children) Cover(child, range, parts);
}

void MergeTree::DropBefore(int64_t bucket) {
  if (!root_) return;
  if (root_->span.last < bucket) {
    *this = MergeTree(precision_);
  } else {
    DropBefore(*root_, bucket);
  }
}

// At least one leaf of `node` must be at or after `bucket`, so that the node survives.
void MergeTree::DropBefore(Node& node, int64_t bucket) {
  if (node.span.first >= bucket) return;
  auto kept = node.children.begin();
  for (; kept->span.last < bucket; ++kept) Forget(*kept);
  node.children.erase(node.children.begin(), kept);
  DropBefore(node.children.front(), bucket);
  Cut(node);
}

// Discards the stale union of an inner node whose children have changed. A node with only one child left is replaced by
// that child.
void MergeTree::Cut(Node& node) {
  bytes_ -= node.body.heap_bytes();
  if (node.children.size() == 1) {
    bytes_ -= sizeof(Node);
    Node only = std::move(node.children.front());
    node = std::move(only);
  } else {
    node.span = {node.children.front().span.first, node.children.back().span.last};
    node.body = SketchBody(precision_);
    node.cut = true;
  }
}

void MergeTree::Forget(const Node& node) {
  bytes_ -= sizeof(Node) + node.body.heap_bytes();
  if (node.children.empty()) --size_;
  for (const Node& child : node.children) Forget(child);
}

BucketRange MergeTree::SpanIn(BucketRange range) const { return root_ ? SpanIn(*root_, range) : kNoBuckets; }

BucketRange MergeTree::SpanIn(const Node& node, BucketRange range) {
  if (Intersect(node.span, range).empty()) return kNoBuckets;
  if (range.Contains(node.span)) return node.span;
  BucketRange span = kNoBuckets;
  for (const Node& child : node.children) span = BoundingRange(span, SpanIn(child, range));
  return span;
}

}  // namespace headcount::internal
