// A write transaction on a store: either all of its changes become durable, or none do.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ingest/store/subtree.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

struct StreamUpdates {
  std::string_view name;
  std::vector<BucketUpdate> buckets;
};

// The constructor waits for the store's single write lock, which is then held until the commit or the destructor.
// Readers are not blocked.
class StoreWriter {
 public:
  explicit StoreWriter(Store& store);

  // Merges the updates, which may be in any order, into a stream's buckets. An update in a coarse span goes into the
  // coarse bucket. Returns how many updates were refused for being before the horizon.
  size_t Merge(std::string_view stream, std::vector<BucketUpdate> updates);
  // Merges updates into several streams, each of which may appear only once. Other threads encode sketches while the
  // calling thread writes.
  size_t Merge(std::span<const StreamUpdates> streams, ThreadArena& arena);

  // Drops the buckets that end at or before `time`, and refuses updates to them from then on.
  void PruneBefore(Time time);
  // Works like PruneBefore(), but moves the horizon only to the end of the last expired bucket that has data. So one
  // wrong clock reading, far in the future, cannot make the store refuse present-day events.
  void ExpireBefore(Time time);

  // Replaces the buckets of each of `span.periods` (each day, say) in `span.range` with one coarse bucket. Skips a
  // period that is partly pruned, or that already lies in a wider bucket.
  void Coarsen(CoarseSpan span);

  void Commit();

  [[nodiscard]] const StoreState& state() const { return state_; }

 private:
  // Returns the stream with this name, adding it to the store if it is new.
  StoredStream StreamNamed(std::string_view name);

  Store& store_;
  Database::Transaction transaction_;
  StoreState state_;
};

// Returns unused pages to the file system. It works a few pages at a time, so that it needs little free disk space.
void Shrink(Store& store);

}  // namespace headcount::internal
