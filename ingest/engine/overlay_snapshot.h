// A snapshot of a store, merged with the buckets in the engine's write buffer that are not written yet.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "ingest/engine/write_buffer.h"
#include "ingest/store/store_snapshot.h"

namespace headcount::internal {

class OverlaySnapshot final : public Snapshot {
 public:
  // Buckets before `retained` are ignored.
  OverlaySnapshot(std::vector<WriteBuffer::Stream> buffered, std::shared_ptr<Store> store, const StreamFilter& filter,
                  int64_t retained);

  BucketRange SpanIn(size_t stream, BucketRange range) override;
  void Unite(size_t stream, BucketRange range, SketchBody& body) override;

 private:
  struct Sources {
    std::optional<size_t> stored;
    std::span<const BucketUpdate> waiting;
  };

  [[nodiscard]] std::span<const BucketUpdate> Waiting(size_t stream, BucketRange range) const;

  std::vector<WriteBuffer::Stream> write_buffer_;
  std::shared_ptr<Store> store_;
  StoreSnapshot stored_;
  BucketRange kept_ = kAllBuckets;
  std::vector<Sources> sources_;
};

}  // namespace headcount::internal
