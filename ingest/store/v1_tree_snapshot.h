// Answers queries from the trees of a store of format 1.
#pragma once

#include "ingest/snapshot.h"
#include "ingest/store/store.h"

namespace headcount::internal::v1 {

// Needs a transaction on the store for as long as it is used.
class TreeSnapshot final : public Snapshot {
 public:
  TreeSnapshot(Store& store, const BucketGrid& grid) : Snapshot(grid, store.settings().sketch()), store_(store) {}

  std::optional<int64_t> Find(End end, const StreamFilter& streams, BucketRange range) override;
  void Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) override;
  void OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) override;
  void ForEachStream(BucketRange range, const SpanVisitor& visit) override;

 private:
  Store& store_;
};

// Calls `visit` with every bucket of every stream. It reads no node. The caller must hold a transaction.
void ForEachBucket(Store& store,
                   const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit);

}  // namespace headcount::internal::v1
