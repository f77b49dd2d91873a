// One stream's merge tree in a store of format 1, and how to read it.
//
// A sketch is stored under (level, first). It is the union of the block of 16^level buckets that starts at `first`, so
// level 0 is a bucket. A block has a sketch if and only if two or more of its 16 parts have data and it does not start
// before the horizon. Any other block is read from its parts. No pointers are stored: the index says which buckets a
// block has.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <functional>
#include "ingest/store/store.h"
#include "ingest/store/v1_tree_blocks.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal::v1 {

struct StoredStream {
  int64_t id;
  std::string name;
};

// These two need a transaction. The first returns the streams that match `filter`, sorted by name.
std::vector<StoredStream> FindStreams(Store& store, const StreamFilter& filter);
// Returns the number of buckets that the store says it has, over all streams.
uint64_t RecordedBuckets(Store& store);

struct ChangedBucket {
  int64_t change;
  std::string_view stream;
  int64_t number;
  std::optional<SketchBody> body;  // Unset if the bucket is damaged.
};

// Visits the buckets whose change is `first_change` or later, in order of change. It needs a transaction.
void ForEachBucketByChange(Store& store, int64_t first_change, const std::function<void(const ChangedBucket&)>& visit);

// Needs a transaction on the store for as long as it is used. Reading a damaged sketch throws DamageError.
class StoredTree {
 public:
  // `store` and `stream` must outlive this object.
  StoredTree(Store& store, const StoredStream& stream);

  // The first and last bucket with data in `range`, or kNoBuckets.
  BucketRange SpanIn(BucketRange range);
  // Unites the buckets in `range` with `body`, reading at most 30 sketches per level.
  void Unite(BucketRange range, SketchBody& body);

  std::optional<SketchBody> Load(int level, int64_t first);
  // Loads a bucket that the index lists, and throws DamageError if it is missing.
  SketchBody LoadBucket(int64_t bucket);
  // Decodes the blob of the row at (level, first).
  SketchBody Decode(int level, int64_t first, std::string_view blob);

  // Returns SpanIn(part) with fewer lookups, given `data`, the span of the block that contains `part`.
  BucketRange SpanOfPart(BucketRange part, BucketRange data);

  // `data` runs from one stored bucket to another. This finds the lowest tree node that covers all of it. For each
  // child of that node that is not empty, it calls `visit` with the range from the child's first stored bucket to its
  // last.
  template <class Visit>
  void ForEachPart(BucketRange data, const Visit& visit) {
    const int level = Height(data.first, data.last) - 1;
    for (int64_t first = data.first;; first = FirstIn({BlockOf(level, first).last + 1, data.last})) {
      const BucketRange part{first, BlockOf(level, first).last};
      visit(SpanOfPart(part, {first, data.last}));
      if (part.last >= data.last) return;
    }
  }

  // Returns the name of a sketch for use in messages.
  [[nodiscard]] std::string Describe(int level, int64_t first) const;

 private:
  // Returns the seed for a sketch's checksum.
  [[nodiscard]] uint64_t SaltOf(int level, int64_t first) const;
  // These two return the first or last bucket in `range`, which must contain a bucket.
  int64_t FirstIn(BucketRange range);
  int64_t LastIn(BucketRange range);
  std::optional<int64_t> Seek(const char* sql, BucketRange range);
  void Unite(BucketRange data, BucketRange range, SketchBody& body);

  Store& store_;
  const StoredStream& stream_;
  uint64_t salt_;
};

}  // namespace headcount::internal::v1
