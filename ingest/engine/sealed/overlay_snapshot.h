// A store's snapshot, united with the runs that an engine has still to write to the store.
#pragma once

#include <array>
#include <memory>

#include "ingest/store/store_snapshot.h"

namespace headcount::internal {

class OverlaySnapshot final : public Snapshot {
 public:
  // Buckets before `retained` are passed over.
  OverlaySnapshot(std::unique_ptr<Snapshot> buffered, std::shared_ptr<Store> store, int64_t retained);

  std::optional<int64_t> Find(End end, const StreamFilter& streams, BucketRange range) override;
  void Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) override;
  void OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) override;
  void ForEachStream(BucketRange range, const SpanVisitor& visit) override;

 private:
  [[nodiscard]] std::array<Snapshot*, 2> parts() { return {buffered_.get(), &stored_}; }

  std::unique_ptr<Snapshot> buffered_;
  std::shared_ptr<Store> store_;
  StoreSnapshot stored_;
  BucketRange kept_ = kAllBuckets;
};

}  // namespace headcount::internal
