#include "store/tree_writer.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {
namespace {

// The union of some shared bodies, which copies nothing while there is only one.
class Gathered {
 public:
  void Add(SharedBody more) {
    if (!total_) {
      total_ = std::move(more);
    } else if (more) {
      if (!own_) total_ = own_ = std::make_shared<SketchBody>(*total_);
      own_->Merge(*more);
    }
  }
  [[nodiscard]] const SharedBody& total() const { return total_; }

 private:
  SharedBody total_;
  std::shared_ptr<SketchBody> own_;
};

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
  Gathered news;
  for (const BucketUpdate& update : updates) {
    if (update.body->precision() == store_.settings().precision) {
      news.Add(update.body);
      continue;
    }
    auto folded = std::make_shared<SketchBody>(store_.settings().precision);
    folded->Merge(*update.body);
    news.Add(std::move(folded));
  }
  if (exists) {
    SketchBody body = LoadBucket(bucket);
    if (!Grow(body, *news.total())) return nullptr;
    Save(0, bucket, body);
  } else {
    Save(0, bucket, *news.total());
    ++state_.buckets;
  }
  return news.total();
}

// `old` spans what some block had, and the updates are in that block. Returns the union of those that changed their
// bucket, or null if none did.
SharedBody TreeWriter::Merge(BucketRange old, std::span<const BucketUpdate> updates) {
  const BucketRange data = Hull(old, {updates.front().bucket, updates.back().bucket});
  const int level = Height(data.first, data.last);
  if (level == 0) return MergeBucket(!old.empty(), updates);

  Gathered news;
  for (std::span<const BucketUpdate> rest = updates; !rest.empty();) {
    const BucketRange part = BlockOf(level - 1, rest.front().bucket);
    const auto end = std::ranges::upper_bound(rest, part.last, {}, &BucketUpdate::bucket);
    news.Add(Merge(SpanOfPart(part, old), {rest.begin(), end}));
    rest = {end, rest.end()};
  }
  const BucketRange block = BlockOf(level, data.first);
  if (!news.total() || block.first < state_.horizon) return news.total();

  if (old.empty()) {
    Save(level, block.first, *news.total());
  } else if (std::optional<SketchBody> node = Load(level, block.first)) {
    if (Grow(*node, *news.total())) Save(level, block.first, *node);
  } else {
    Regrow(data);  // The block has just gained its second part.
  }
  return news.total();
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
