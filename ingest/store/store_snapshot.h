// A store as it was at one moment, whatever is committed while it is read.
#pragma once

#include <functional>
#include <memory>

#include "ingest/snapshot.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// A snapshot needs exclusive use of the connection for its lifetime, and holds a read transaction on it. It serves
// either format. Creating one reads no names and no runs.
class StoreSnapshot : public Snapshot {
 public:
  explicit StoreSnapshot(Store& store);

  std::optional<int64_t> Find(End end, const StreamFilter& streams, BucketRange range) override {
    return reader_->Find(end, streams, range);
  }
  void Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) override {
    reader_->Unite(streams, pieces, unions);
  }
  void OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) override {
    reader_->OpenStreams(streams, pieces, cursors);
  }
  void ForEachStream(BucketRange range, const SpanVisitor& visit) override { reader_->ForEachStream(range, visit); }

  // Calls `visit` once with each bucket of each stream. The buckets of one stream come in order. It reads no node.
  void ForEachBucket(const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit);

  [[nodiscard]] const StoreState& state() const { return state_; }

 private:
  Store& store_;
  Database::Transaction transaction_;
  StoreState state_;
  std::unique_ptr<Snapshot> reader_;  // The reader for the store's format.
};

}  // namespace headcount::internal
