#include "ingest/engine/sealed/overlay_snapshot.h"

#include <map>
#include <string>

namespace headcount::internal {

OverlaySnapshot::OverlaySnapshot(std::unique_ptr<Snapshot> buffered, std::shared_ptr<Store> store, int64_t retained)
    : Snapshot(buffered->grid(), buffered->settings()),
      buffered_(std::move(buffered)),
      store_(std::move(store)),
      stored_(*store_) {
  // The buffered cells are still at their fine buckets. That does no harm, since ranges are whole coarse buckets.
  grid_ = stored_.grid();
  kept_.first = std::max(stored_.state().horizon, grid_.HomeOf(retained));
  pruned_before_ = grid_.StartOf(kept_.first);
  source_pruned_before_ = stored_.source_pruned_before();
}

std::optional<int64_t> OverlaySnapshot::Find(End end, const StreamFilter& streams, BucketRange range) {
  range = Intersect(range, kept_);
  return Nearer(end, buffered_->Find(end, streams, range), stored_.Find(end, streams, range));
}

void OverlaySnapshot::Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) {
  for (Snapshot* part : parts()) part->Unite(streams, PiecesIn(kept_, pieces), unions);
}

void OverlaySnapshot::OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) {
  for (Snapshot* part : parts()) part->OpenStreams(streams, PiecesIn(kept_, pieces), cursors);
}

void OverlaySnapshot::ForEachStream(BucketRange range, const SpanVisitor& visit) {
  std::map<std::string, BucketRange> spans;
  for (Snapshot* part : parts()) {
    part->ForEachStream(Intersect(range, kept_), [&](std::string_view name, BucketRange span) {
      BucketRange& all = spans.try_emplace(std::string(name), kNoBuckets).first->second;
      all = BoundingRange(all, span);
    });
  }
  for (const auto& [name, span] : spans) visit(name, span);
}

}  // namespace headcount::internal
