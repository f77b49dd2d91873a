// Counts the buckets of a store. A bucket may be in several runs, so the store does not know their number.
#pragma once

#include <map>
#include <string>

#include "ingest/store/store.h"

namespace headcount::internal {

// A counter is for one store and one thread at a time, but may be given any connection to that store.
class BucketCounter {
 public:
  // Returns the exact number of (stream, bucket) pairs. It reads in a transaction of its own, or in the caller's. Pages
  // are read only where runs overlap, and a later call counts only the blocks that have changed.
  uint64_t Count(Store& store);
  // Whether some count was only an estimate, because a run is damaged.
  [[nodiscard]] bool met_damage() const { return met_damage_; }

 private:
  void Recount(Store& store, BucketRange blocks, int64_t horizon);

  std::map<int64_t, uint64_t> by_block_;
  uint64_t total_ = 0;
  bool met_damage_ = false;
  // These describe the state that was counted last. A cursor of -1 means that there is none.
  int64_t cursor_ = -1;
  int64_t horizon_ = INT64_MIN;
  std::string grid_;
};

}  // namespace headcount::internal
