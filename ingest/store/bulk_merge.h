// Merges many buckets into a store, in bounded memory.
#pragma once

#include <optional>
#include <string>

#include "ingest/run_snapshot.h"
#include "ingest/store/cell_buffer.h"
#include "ingest/store/store_writer.h"

namespace headcount::internal {

// Buffers buckets, which may come in any order, so that they are written as few large runs.
class BulkMerge {
 public:
  using Visitor = std::function<void(std::string_view stream, TimeRange bucket, CellUnion& cell)>;

  explicit BulkMerge(StoreWriter& writer);

  // A cell must not be empty, and has the store's precision or a higher one. It must have frequency if the store does,
  // and otherwise loses it. Returns false, adding nothing, if the bucket is wider than the store's own at that time.
  bool Add(std::string_view stream, TimeRange bucket, CellUnion& cell);
  // Passes the buffered buckets to the writer, except those that add nothing to the store. They would count as changes,
  // and two stores that collect from each other would then pass them back and forth for ever.
  void Drain();

  // Whether Add() passes over this bucket, although it has something that the store's finer ones lack. Call Drain()
  // first.
  bool WouldLose(std::string_view stream, TimeRange bucket, CellUnion& cell);
  // Gives the store a coarse span, unless it has data or another coarse span there.
  void AdoptIfUnused(const CoarseSpan& span);

  [[nodiscard]] uint64_t added() const { return added_; }
  // Returns how many of the added buckets were refused for being before the horizon.
  [[nodiscard]] uint64_t refused() const { return refused_; }
  // Describes a bucket for which WouldLose() is true, and names the command that would let `target` go on. `grid` is
  // that of its source.
  [[nodiscard]] std::string DescribeLoss(const BucketGrid& grid, TimeRange bucket, const std::string& target) const;

 private:
  [[nodiscard]] bool IsTooWide(TimeRange bucket) const;
  // Returns what the writer's transaction sees. It is valid until the next change.
  RunSnapshot& Stored();

  StoreWriter& writer_;
  ThreadArena arena_{0};
  CellBuffer buffer_;
  std::optional<RunSnapshot> stored_;
  uint64_t added_ = 0;
  uint64_t refused_ = 0;
};

}  // namespace headcount::internal
