// A store as it was at one moment, whatever is committed while it is read.
#pragma once

#include <functional>
#include <vector>

#include "ingest/snapshot.h"
#include "ingest/store/stored_tree.h"

namespace headcount::internal {

// A snapshot needs exclusive use of the connection for its lifetime. Creating a snapshot reads no sketch.
class StoreSnapshot final : public Snapshot {
 public:
  StoreSnapshot(Store& store, const StreamFilter& filter);

  BucketRange SpanIn(size_t stream, BucketRange range) override;
  void Unite(size_t stream, BucketRange range, SketchBody& body) override;

  // Calls `visit` with each bucket of a stream, in order.
  void ForEachBucket(size_t stream, const std::function<void(int64_t bucket, SketchBody body)>& visit);

  struct Change {
    int64_t cursor;  // Pass this to ForEachChange() to resume after this change.
    std::string_view stream;
    TimeRange bucket;
    SketchBody body;  // The bucket's whole current sketch, not a delta.
  };
  // Calls `visit` once for each bucket of the snapshot's streams that has changed since state().cursor was `cursor`.
  // Buckets come in the order of their last changes, until `visit` returns false. A cursor of 0 gives every bucket.
  // Coarsening counts as a change, but pruning does not.
  void ForEachChange(int64_t cursor, const std::function<bool(const Change&)>& visit);

  [[nodiscard]] const StoreState& state() const { return state_; }
  [[nodiscard]] const std::vector<StoredStream>& streams() const { return streams_; }

 private:
  Store& store_;
  Database::Transaction transaction_;
  StoreState state_;
  std::vector<StoredStream> streams_;
};

}  // namespace headcount::internal
