#include "ingest/store/tree_writer.h"

#include <cassert>
#include <utility>
#include <vector>

namespace headcount::internal {
namespace {

// Merges `more` into `body`, and returns whether `body` changed.
bool MergeChanges(SketchBody& body, const SketchBody& more) {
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

std::string_view TreeWriter::Encode(int level, int64_t first, const SketchBody& body) {
  return store_.codec().Encode(body, SaltOf(level, first));
}

// SQL's REPLACE could also insert, but it copies each page that it touches to an undo log.
void TreeWriter::Insert(int level, int64_t first, std::string_view blob) {
  store_.database().Run("INSERT INTO sketches VALUES (?, ?, ?, ?, ?)", ++state_.cursor, stream_.id, level, first,
                        Blob{blob});
  if (level == 0) ++state_.buckets;
}

void TreeWriter::Replace(int level, int64_t first, std::string_view blob) {
  store_.database().Run("REPLACE INTO sketches VALUES (?, ?, ?, ?, ?)", ++state_.cursor, stream_.id, level, first,
                        Blob{blob});
}

void TreeWriter::Erase(int level, BucketRange firsts) {
  store_.database().Run("DELETE FROM sketches WHERE stream = ? AND level = ? AND first BETWEEN ? AND ?", stream_.id,
                        level, firsts.first, firsts.last);
  if (level == 0) state_.buckets -= store_.database().changes();
}

void TreeWriter::Merge(BucketRange data, Updates updates, std::span<const Subtree> subtrees) {
  subtrees_ = subtrees;
  MergeBlock(data, updates);
}

// Merges updates that all lie in one block, whose existing buckets span `old`. Returns the union of the updates that
// changed their bucket, or null if none did.
SharedBody TreeWriter::MergeBlock(BucketRange old, Updates updates) {
  const BucketRange data = BoundingRange(old, {updates.front().bucket, updates.back().bucket});
  const int level = Height(data.first, data.last);
  if (level <= 1 && old.empty()) return InsertSubtree(updates);
  if (level == 0) return MergeBucket(updates);

  std::vector<SharedBody> changed;
  while (!updates.empty()) {
    const BucketRange part = SpanOfPart(BlockOf(level - 1, updates.front().bucket), old);
    if (SharedBody more = MergeBlock(part, TakeBlock(updates, level - 1))) changed.push_back(std::move(more));
  }
  SharedBody news = UnionOfParts(changed, store_.settings().precision);
  const int64_t first = BlockOf(level, data.first).first;
  if (!news || first < state_.horizon) return news;

  if (old.empty()) {
    Insert(level, first, Encode(level, first, *news));
  } else if (std::optional<SketchBody> node = Load(level, first)) {
    if (MergeChanges(*node, *news)) Replace(level, first, Encode(level, first, *node));
  } else {
    Rebuild(data);  // The block has just gained its second part.
  }
  return news;
}

SharedBody TreeWriter::MergeBucket(Updates updates) {
  const int64_t bucket = updates.front().bucket;
  SharedBody news = UnionOfUpdates(updates, store_.settings().precision);
  SketchBody body = LoadBucket(bucket);
  if (!MergeChanges(body, *news)) return nullptr;
  Replace(0, bucket, Encode(0, bucket, body));
  return news;
}

SharedBody TreeWriter::InsertSubtree(Updates updates) {
  Subtree in_a_gap{.tree = this, .updates = updates};
  const Subtree* subtree = &in_a_gap;
  if (!subtrees_.empty() && subtrees_.front().updates.data() == updates.data()) {
    subtree = &subtrees_.front();
    subtrees_ = subtrees_.subspan(1);
    assert(subtree->updates.size() == updates.size());
  } else {
    in_a_gap.Build(store_.codec());
  }
  for (const auto& [level, first, blob] : subtree->rows) {
    if (first >= state_.horizon) Insert(level, first, blob);
  }
  return subtree->total;
}

// The union of the block that `data` spans. Writes its sketch, and those below it, where they are missing.
SketchBody TreeWriter::Rebuild(BucketRange data) {
  const int level = Height(data.first, data.last);
  if (level == 0) return LoadBucket(data.first);
  const int64_t first = BlockOf(level, data.first).first;
  if (std::optional<SketchBody> node = Load(level, first)) return std::move(*node);
  SketchBody body(store_.settings().precision);
  ForEachPart(data, [&](BucketRange part) { body.Merge(Rebuild(part)); });
  if (first >= state_.horizon) Insert(level, first, Encode(level, first, body));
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
      Insert(0, home.first, Encode(0, home.first, body));
      moved = true;
    }
    rest = home.last < rest.last ? SpanIn({home.last + 1, rest.last}) : kNoBuckets;
  }
  if (moved) Rebuild(SpanIn(kAllBuckets));
}

void TreeWriter::DropPruned() {
  store_.database().Run(
      "DELETE FROM sketches WHERE stream = ? AND level IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16) "
      "AND first < ?",
      stream_.id, state_.horizon);
  Erase(0, {INT64_MIN, state_.horizon - 1});
}

}  // namespace headcount::internal
