// The sealed buckets that are still to be written to a store.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <string_view>
#include <vector>

#include "engine_context.h"
#include "parallel.h"
#include "sealed_state.h"
#include "store/tree_writer.h"

namespace headcount::internal {

// A bucket's sketch is never changed, only replaced by a larger one. So a query or a commit copies pointers under a
// short lock and then needs none, and a commit that fails has nothing to put back. Any thread may call it.
class Backlog {
 public:
  struct Stream {
    std::string_view name;              // The context's.
    std::vector<BucketUpdate> buckets;  // In order.
  };

  Backlog(EngineContext& context, int threads) : context_(context), parallel_(threads) {}

  void Fold(const Cells& cells);

  // Sorted by name.
  [[nodiscard]] std::vector<Stream> Copy(const StreamFilter& filter) const;
  // Forgets the buckets of a copy made since the last call, but for those that have been replaced.
  void Forget(const std::vector<Stream>& written);

  // Rises with each Fold(). A later Copy() has all of that fold.
  [[nodiscard]] uint64_t version() const { return version_; }

 private:
  EngineContext& context_;
  Parallel parallel_;

  std::mutex one_fold_;  // Two at once could each replace a bucket without the other's part.
  mutable std::mutex mutex_;
  std::map<std::string_view, std::map<int64_t, SharedBody>> streams_;
  std::atomic<uint64_t> version_{0};
};

}  // namespace headcount::internal
