// The sealed state of an engine: one merge tree per stream.
#pragma once

#include <headcount/engine.h>

#include <map>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <span>
#include <string_view>
#include <vector>

#include "merge_tree.h"
#include "parallel.h"
#include "writer_state.h"

namespace headcount::internal {

// Any thread may call it. Queries share a lock that changes take exclusively, so they see all of a change or none.
class Forest {
 public:
  Forest(const EngineContext& context, int threads) : context_(context), parallel_(threads) {}

  // Max-merges the contributions to each (stream, bucket), and folds the results into the trees. Those that the
  // retention has dropped are ignored. If it throws, repeating the call completes it.
  void Fold(std::vector<Contribution> contributions);

  // Drops the buckets before the timeline's horizon.
  void DropExpired();

  struct Selection {
    SketchBody body;
    std::optional<BucketRange> span;  // Of the matching streams' data, within the range or not.
  };
  // Throws if a pattern is malformed.
  [[nodiscard]] Selection Select(std::span<const std::string> patterns, BucketRange range) const;

  [[nodiscard]] std::vector<StreamInfo> Streams() const;
  [[nodiscard]] std::vector<int64_t> Buckets(std::string_view stream) const;
  void AddStatsTo(EngineStats& stats) const;

 private:
  struct Named {
    std::string_view name;
    const MergeTree* tree;
  };

  [[nodiscard]] std::shared_lock<std::shared_mutex> LockToRead() const;
  [[nodiscard]] std::unique_lock<std::shared_mutex> LockToChange();
  MergeTree& TreeOf(StreamId stream);

  const EngineContext& context_;
  Parallel parallel_;

  // glibc's shared mutex lets overlapping queries keep a change waiting for ever. A change therefore holds the
  // turnstile while it waits, and new queries queue behind it.
  mutable std::mutex turnstile_;
  mutable std::shared_mutex mutex_;
  std::map<std::string_view, MergeTree> by_name_;  // The names belong to the context.
  std::vector<MergeTree*> by_number_;
  std::vector<Named> by_age_;  // No tree is ever removed.

  std::atomic<int64_t> dropped_before_{INT64_MIN};
};

}  // namespace headcount::internal
