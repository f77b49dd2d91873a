// Unites many buckets with a store, in bounded memory.
#pragma once

#include <map>
#include <span>
#include <string>

#include "ingest/store/store_writer.h"

namespace headcount::internal {

// Gathers buckets, in any order, so that an ancestor is written once for many of them.
class BulkMerge {
 public:
  explicit BulkMerge(StoreWriter& writer) : writer_(writer) {}

  // `body` is not empty.
  void Add(std::string_view stream, int64_t bucket, SketchBody body);
  // Hands the rest to the writer.
  void Drain();

  [[nodiscard]] uint64_t added() const { return added_; }
  // Of those, how many were before the horizon. Known after Drain().
  [[nodiscard]] uint64_t refused() const { return refused_; }

 private:
  StoreWriter& writer_;
  ThreadArena arena_{0};
  std::map<std::string, std::vector<BucketUpdate>, std::less<>> waiting_;
  size_t bytes_ = 0;
  uint64_t added_ = 0;
  uint64_t refused_ = 0;
};

struct MergeOutcome {
  uint64_t buckets;  // Read from the sources.
  uint64_t refused;  // Of those, from before the target's horizon.
  StoreState before;
  StoreState after;
};

// Unites whole stores with `target` in one transaction, creating it with the first one's settings if it is missing.
// It is coarsened wherever a source is. It keeps its own horizon or, if it was never written to, takes the earliest of
// the sources'. Throws, merging nothing, if a source is damaged, has other settings or has a lower precision.
MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources);

}  // namespace headcount::internal
