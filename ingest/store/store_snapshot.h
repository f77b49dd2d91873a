// A store as it was at one moment, whatever is committed while it is read.
#pragma once

#include <functional>
#include <vector>

#include "ingest/snapshot.h"
#include "ingest/store/stored_tree.h"

namespace headcount::internal {

// It has the connection to itself while it lives. Creating one reads no sketch.
class StoreSnapshot final : public Snapshot {
 public:
  StoreSnapshot(Store& store, const StreamFilter& filter);

  BucketRange SpanIn(size_t stream, BucketRange range) override;
  void Unite(size_t stream, BucketRange range, SketchBody& body) override;

  // Calls `visit` with each bucket of a stream, in order.
  void ForEachBucket(size_t stream, const std::function<void(int64_t bucket, SketchBody body)>& visit);

  struct Change {
    int64_t cursor;  // Pass it to go on after this one.
    std::string_view stream;
    TimeRange bucket;
    SketchBody body;  // All that the bucket now holds.
  };
  // Calls `visit` with each bucket of these streams that has changed since state().cursor was `cursor`, once, in the
  // order of their last changes, until it returns false. 0 gives all. Pruning is no change; coarsening is one.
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
