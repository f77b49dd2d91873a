// One stream's merge tree in a store, and how to read it.
//
// A sketch is filed under (level, first): it unites the block of 16^level buckets that starts at `first`, so level 0
// is a bucket. A block has a sketch exactly if two or more of its 16 parts have data and it does not start before the
// horizon. Any other block stands for its parts. No pointers are stored: the index says which buckets a block has.
#pragma once

#include <optional>
#include <string>

#include "core/bucket_range.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Needs a transaction on the store for as long as it is used. Reading a damaged sketch throws DamageError.
class StoredTree {
 public:
  // Both must outlive it.
  StoredTree(Store& store, const StoredStream& stream);

  // The first and last bucket with data in `range`, or kNoBuckets.
  BucketRange SpanIn(BucketRange range);
  // Unites the buckets in `range` with `body`, reading at most 30 sketches per level.
  void Unite(BucketRange range, SketchBody& body);

  std::optional<SketchBody> Load(int level, int64_t first);
  // A bucket that the index lists.
  SketchBody LoadBucket(int64_t bucket);
  // From a row's blob.
  SketchBody Decode(int level, int64_t first, std::string_view blob);

  // SpanIn(part), where `data` is the span of the block that `part` is in.
  BucketRange SpanOfPart(BucketRange part, BucketRange data);

  // Calls `visit` with the span of each part that has data, of the smallest block that holds `data`.
  template <class Visit>
  void ForEachPart(BucketRange data, const Visit& visit) {
    const int level = Height(data.first, data.last) - 1;
    for (int64_t first = data.first;; first = FirstIn({BlockOf(level, first).last + 1, data.last})) {
      const BucketRange part{first, BlockOf(level, first).last};
      visit(SpanOfPart(part, {first, data.last}));
      if (part.last >= data.last) return;
    }
  }

  // As messages name it.
  [[nodiscard]] std::string Describe(int level, int64_t first) const;
  // For the checksum of a sketch. Any thread may call it.
  [[nodiscard]] uint64_t SaltOf(int level, int64_t first) const;

 protected:
  Store& store_;
  const StoredStream& stream_;

 private:
  // There must be one.
  int64_t FirstIn(BucketRange range);
  int64_t LastIn(BucketRange range);
  std::optional<int64_t> Seek(const char* sql, BucketRange range);
  void Unite(BucketRange data, BucketRange range, SketchBody& body);

  uint64_t salt_;
};

}  // namespace headcount::internal
