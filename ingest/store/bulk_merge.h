// Merges many buckets into a store, in bounded memory.
#pragma once

#include <map>
#include <span>
#include <string>

#include "ingest/store/store_writer.h"

namespace headcount::internal {

// Buffers buckets, which may come in any order, so that a tree node is written once for many of the buckets below it.
class BulkMerge {
 public:
  explicit BulkMerge(StoreWriter& writer) : writer_(writer) {}

  // `body` must not be empty.
  void Add(std::string_view stream, int64_t bucket, SketchBody body);
  // Passes all the buffered buckets to the writer.
  void Drain();

  [[nodiscard]] uint64_t added() const { return added_; }
  // Returns how many of the added buckets were refused for being before the horizon. The count is final after Drain().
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
  uint64_t buckets;  // How many buckets were read from the sources.
  uint64_t refused;  // How many of those buckets were refused for being before the target's horizon.
  StoreState before;
  StoreState after;
};

// Merges whole stores into `target` in one transaction. A missing target is created with the first source's settings.
// The target is coarsened wherever a source is. It keeps its own horizon or, if it was never written to, takes the
// earliest horizon of the sources. Throws, merging nothing, if a source is damaged, has different settings or has a
// lower precision.
MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources);

}  // namespace headcount::internal
