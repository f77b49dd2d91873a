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

// A bucket's sketch is immutable: an update replaces it with a merged copy. So a query or a commit copies pointers
// under a short lock and then works without the lock, and a failed commit has nothing to undo.
// Any thread may call any function.
class WriteBuffer {
 public:
  using Stream = StreamUpdates;  // The context owns the name, and the buckets are sorted.

  WriteBuffer(EngineContext& context, int threads) : context_(context), arena_(threads) {}

  void Fold(const Cells& cells);

  // Returns the buffered streams that match `filter`, sorted by name. The copy shares their sketches.
  [[nodiscard]] std::vector<Stream> Copy(const StreamFilter& filter) const;
  // Removes the buckets in `written`, which came from Copy(), from the buffer, and empties `written`'s bucket lists. A
  // bucket that Fold() has replaced since the copy stays. These streams must not have been passed to Forget() since the
  // copy was made.
  void Forget(std::span<Stream> written);

  // Returns the number of Fold() calls so far. A later Copy() includes all of their changes.
  [[nodiscard]] uint64_t version() const { return version_; }

 private:
  EngineContext& context_;
  ThreadArena arena_;

  // Serializes Fold(). Two concurrent calls could each replace a bucket, and one call's part would be lost.
  std::mutex fold_mutex_;
  mutable std::mutex mutex_;
  std::map<std::string_view, std::map<int64_t, SharedBody>> streams_;
  std::atomic<uint64_t> version_{0};
};

}  // namespace headcount::internal
