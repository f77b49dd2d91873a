// The sealed buckets that are still to be written to a store.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include "ingest/engine/engine_context.h"
#include "ingest/engine/sealed_state.h"
#include "ingest/store/store_writer.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// A bucket's sketch is never changed, only replaced by a larger one. So a query or a commit copies pointers under a
// short lock and then needs none, and a commit that fails has nothing to put back. Any thread may call it.
class WriteBuffer {
 public:
  using Stream = StreamUpdates;  // The name is the context's, and the buckets are in order.

  WriteBuffer(EngineContext& context, int threads) : context_(context), arena_(threads) {}

  void Fold(const Cells& cells);

  // Sorted by name.
  [[nodiscard]] std::vector<Stream> Copy(const StreamFilter& filter) const;
  // Forgets the buckets of some streams of a copy, but for those that have been replaced, and empties the copy's. The
  // streams must not have been forgotten since it was made.
  void Forget(std::span<Stream> written);

  // Rises with each Fold(). A later Copy() has all of that fold.
  [[nodiscard]] uint64_t version() const { return version_; }

 private:
  EngineContext& context_;
  ThreadArena arena_;

  std::mutex one_fold_;  // Two at once could each replace a bucket without the other's part.
  mutable std::mutex mutex_;
  std::map<std::string_view, std::map<int64_t, SharedBody>> streams_;
  std::atomic<uint64_t> version_{0};
};

}  // namespace headcount::internal
