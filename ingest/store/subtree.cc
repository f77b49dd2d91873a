#include "ingest/store/subtree.h"

#include <algorithm>

namespace headcount::internal {

Updates TakeBlock(Updates& updates, int level) {
  const int64_t last = BlockOf(level, updates.front().bucket).last;
  const Updates block(updates.begin(), std::ranges::upper_bound(updates, last, {}, &BucketUpdate::bucket));
  updates = updates.subspan(block.size());
  return block;
}

SharedBody UnionOfParts(std::span<const SharedBody> parts, int precision) {
  if (parts.empty()) return nullptr;
  if (parts.size() == 1 && parts.front()->precision() == precision) return parts.front();
  auto total = std::make_shared<SketchBody>(precision);
  std::vector<const SketchBody*> bodies(parts.size());
  std::ranges::transform(parts, bodies.begin(), [](const SharedBody& part) { return part.get(); });
  total->MergeAll(bodies);
  return total;
}

SharedBody UnionOfUpdates(Updates updates, int precision) {
  if (updates.size() == 1) return UnionOfParts({&updates.front().body, 1}, precision);
  std::vector<SharedBody> parts(updates.size());
  std::ranges::transform(updates, parts.begin(), &BucketUpdate::body);
  return UnionOfParts(parts, precision);
}

void Subtree::Build(BlobCodec& codec) {
  const auto add_row = [&](int level, int64_t first, const SketchBody& body) {
    rows.push_back({level, first, std::string(codec.Encode(body, tree->SaltOf(level, first)))});
  };
  rows.clear();
  rows.reserve(updates.size() + 1);
  std::vector<SharedBody> buckets;
  buckets.reserve(updates.size());
  for (Updates rest = updates; !rest.empty();) {
    const Updates bucket = TakeBlock(rest, 0);
    add_row(0, bucket.front().bucket, *buckets.emplace_back(UnionOfUpdates(bucket, codec.precision())));
  }
  total = UnionOfParts(buckets, codec.precision());
  if (buckets.size() > 1) add_row(1, BlockOf(1, updates.front().bucket).first, *total);
}

void PlanSubtrees(const StoredTree& tree, BucketRange data, Updates updates, std::vector<Subtree>& subtrees) {
  while (!updates.empty()) {
    const auto is_free = [&](int level) { return Intersect(BlockOf(level, updates.front().bucket), data).empty(); };
    if (is_free(0)) {
      subtrees.push_back({.tree = &tree, .updates = TakeBlock(updates, is_free(1) ? 1 : 0)});
    } else {
      TakeBlock(updates, 0);
    }
  }
}

}  // namespace headcount::internal
