// One change to a store: all of it happens, durably, or none does.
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

// It holds the store's one write lock, which it waits for. Readers are not held up.
class StoreWriter {
 public:
  explicit StoreWriter(Store& store);

  // Unites the updates, in any order, with a stream's buckets. One in a coarse span joins the coarse bucket. Returns
  // how many it refused for being before the horizon.
  size_t Merge(std::string_view stream, std::vector<BucketUpdate> updates);
  // The same for several streams, each named once. Other threads encode sketches while this one writes.
  size_t Merge(std::span<const StreamUpdates> streams, ThreadArena& arena);

  // Drops the buckets that end by `time`, and refuses them from then on.
  void PruneBefore(Time time);
  // The same, but it moves the horizon only past buckets that there are. So one wrong reading of a clock cannot close
  // the store to the present.
  void ExpireBefore(Time time);

  // Makes each period in the span one bucket, unless it is in a wider one already.
  void Coarsen(CoarseSpan span);

  void Commit();

  [[nodiscard]] const StoreState& state() const { return state_; }

 private:
  // Adds it if it is new.
  StoredStream StreamNamed(std::string_view name);

  Store& store_;
  Database::Transaction transaction_;
  StoreState state_;
};

// Gives the pages that are no longer used back to the file system, a few at a time, so that it needs little room.
void Shrink(Store& store);

}  // namespace headcount::internal
