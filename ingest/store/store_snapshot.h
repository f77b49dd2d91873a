// A store as it was at one moment, whatever is committed while it is read.
#pragma once

#include <functional>

#include "ingest/run_snapshot.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// A read transaction and the state that it sees. It is a base class, so that it is there before the RunSnapshot.
struct StoreMoment {
  explicit StoreMoment(Store& store);

  Database::Transaction transaction;
  StoreState state_then;
};

// A snapshot needs exclusive use of the connection for its lifetime, and holds a read transaction on it. The store
// must have format 2. Creating one reads no names and no runs.
class StoreSnapshot : private StoreMoment, public RunSnapshot {
 public:
  explicit StoreSnapshot(Store& store);

  // Calls `visit` once with each bucket of each stream. The buckets of one stream come in order. It reads no node.
  void ForEachBucket(const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit);

  [[nodiscard]] const StoreState& state() const { return state_then; }

 private:
  Store& store_;
};

}  // namespace headcount::internal
