#include "store/tree_writer.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace headcount::internal {
namespace {

// Null if there are no parts. It copies nothing if there is only one.
SharedBody UnionOfParts(std::span<const SharedBody> parts, int precision) {
  if (parts.empty()) return nullptr;
  if (parts.size() == 1 && parts.front()->precision() == precision) return parts.front();
  auto total = std::make_shared<SketchBody>(precision);
  std::vector<const SketchBody*> bodies(parts.size());
  std::ranges::transform(parts, bodies.begin(), [](const SharedBody& part) { return part.get(); });
  total->MergeAll(bodies);
  return total;
}

// Returns whether that changed `body`.
bool Grow(SketchBody& body, const SketchBody& more) {
  if (body.dense()) {
    const SketchBody before = body;
    body.Merge(more);
    return body != before;
  }
  const size_t before = body.tokens().size();
  body.Merge(more);
  return body.dense() || body.tokens().size() != before;
}

}  // namespace

void TreeWriter::Save(int level, int64_t first, const SketchBody& body) {
  store_.database().Run("REPLACE INTO sketches VALUES (?, ?, ?, ?, ?)", ++state_.cursor, stream_.id, level, first,
                        Blob{store_.codec().Encode(body, SaltOf(level, first))});
}

void TreeWriter::Erase(int level, BucketRange firsts) {
  store_.database().Run("DELETE FROM sketches WHERE stream = ? AND level = ? AND first BETWEEN ? AND ?", stream_.id,
                        level, firsts.first, firsts.last);
  if (level == 0) state_.buckets -= store_.database().changes();
}

void TreeWriter::Merge(std::span<const BucketUpdate> updates) {
  if (!updates.empty()) Merge(SpanIn(kAllBuckets), updates);
}

SharedBody TreeWriter::MergeBucket(bool exists, std::span<const BucketUpdate> updates) {
  const int64_t bucket = updates.front().bucket;
  std::vector<SharedBody> parts(updates.size());
  std::ranges::transform(updates, parts.begin(), &BucketUpdate::body);
  SharedBody news = UnionOfParts(parts, store_.settings().precision);
  if (exists) {
    SketchBody body = LoadBucket(bucket);
    if (!Grow(body, *news)) return nullptr;
    Save(0, bucket, body);
  } else {
    Save(0, bucket, *news);
    ++state_.buckets;
  }
  return news;
}

// `old` spans what some block had, and the updates are in that block. Returns the union of those that changed their
// bucket, or null if none did.
SharedBody TreeWriter::Merge(BucketRange old, std::span<const BucketUpdate> updates) {
  const BucketRange data = Hull(old, {updates.front().bucket, updates.back().bucket});
  const int level = Height(data.first, data.last);
  if (level == 0) return MergeBucket(!old.empty(), updates);

  std::vector<SharedBody> changed;
  for (std::span<const BucketUpdate> rest = updates; !rest.empty();) {
    const BucketRange part = BlockOf(level - 1, rest.front().bucket);
    const auto end = std::ranges::upper_bound(rest, part.last, {}, &BucketUpdate::bucket);
    if (SharedBody more = Merge(SpanOfPart(part, old), {rest.begin(), end})) changed.push_back(std::move(more));
    rest = {end, rest.end()};
  }
  SharedBody news = UnionOfParts(changed, store_.settings().precision);
  const BucketRange block = BlockOf(level, data.first);
  if (!news || block.first < state_.horizon) return news;

  if (old.empty()) {
    Save(level, block.first, *news);
  } else if (std::optional<SketchBody> node = Load(level, block.first)) {
    if (Grow(*node, *news)) Save(level, block.first, *node);
  } else {
    Regrow(data);  // The block has just gained its second part.
  }
  return news;
}

// The union of the block that `data` spans. Writes its sketch, and those below it, where they are missing.
SketchBody TreeWriter::Regrow(BucketRange data) {
  const int level = Height(data.first, data.last);
  if (level == 0) return LoadBucket(data.first);
  const int64_t first = BlockOf(level, data.first).first;
  if (std::optional<SketchBody> node = Load(level, first)) return std::move(*node);
  SketchBody body(store_.settings().precision);
  ForEachPart(data, [&](BucketRange part) { body.Merge(Regrow(part)); });
  if (first >= state_.horizon) Save(level, first, body);
  return body;
}

void TreeWriter::Refile(BucketRange range) {
  const BucketGrid& grid = state_.grid;
  bool moved = false;
  for (BucketRange rest = SpanIn(range); !rest.empty();) {
    const BucketRange home = grid.NumbersOf(grid.BucketAt(grid.StartOf(rest.first)));
    if (SpanIn(home).last != home.first) {
      SketchBody body(store_.settings().precision);
      Unite(home, body);
      for (int level = 0; level <= kTopLevel; ++level) Erase(level, {BlockOf(level, home.first).first, home.last});
      Save(0, home.first, body);
      ++state_.buckets;
      moved = true;
    }
    rest = home.last < rest.last ? SpanIn({home.last + 1, rest.last}) : kNoBuckets;
  }
  if (moved) Regrow(SpanIn(kAllBuckets));
}

void TreeWriter::DropPruned() {
  store_.database().Run(
      "DELETE FROM sketches WHERE stream = ? AND level IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16) "
      "AND first < ?",
      stream_.id, state_.horizon);
  Erase(0, {INT64_MIN, state_.horizon - 1});
}

}  // namespace headcount::internal
