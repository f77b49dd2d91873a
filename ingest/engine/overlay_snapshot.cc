#include "ingest/engine/overlay_snapshot.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {

OverlaySnapshot::OverlaySnapshot(std::vector<WriteBuffer::Stream> buffered, std::shared_ptr<Store> store,
                                 const StreamFilter& filter, int64_t retained)
    : Snapshot(BucketGrid(store->settings().bucket), store->settings().sketch()),
      write_buffer_(std::move(buffered)),
      store_(std::move(store)),
      stored_(*store_, filter) {
  grid_ = stored_.grid();
  kept_.first = std::max(stored_.state().horizon, grid_.HomeOf(retained));
  const std::vector<std::string_view>& stored = stored_.names();
  auto waiting = write_buffer_.begin();
  for (size_t i = 0; i < stored.size() || waiting != write_buffer_.end();) {
    const bool from_store = i < stored.size() && (waiting == write_buffer_.end() || stored[i] <= waiting->name);
    names_.push_back(from_store ? stored[i] : waiting->name);
    Sources& sources = sources_.emplace_back();
    if (from_store) sources.stored = i++;
    if (waiting != write_buffer_.end() && waiting->name == names_.back()) sources.waiting = (waiting++)->buckets;
  }
}

std::span<const BucketUpdate> OverlaySnapshot::Waiting(size_t stream, BucketRange range) const {
  if (range.empty()) return {};
  const std::span<const BucketUpdate> all = sources_[stream].waiting;
  return {std::ranges::lower_bound(all, range.first, {}, &BucketUpdate::bucket),
          std::ranges::upper_bound(all, range.last, {}, &BucketUpdate::bucket)};
}

BucketRange OverlaySnapshot::SpanIn(size_t stream, BucketRange range) {
  range = Intersect(range, kept_);
  const std::optional<size_t> stored = sources_[stream].stored;
  const BucketRange span = stored ? stored_.SpanIn(*stored, range) : kNoBuckets;
  const std::span<const BucketUpdate> waiting = Waiting(stream, range);
  return waiting.empty() ? span : BoundingRange(span, {waiting.front().bucket, waiting.back().bucket});
}

void OverlaySnapshot::Unite(size_t stream, BucketRange range, SketchBody& body) {
  range = Intersect(range, kept_);
  if (const std::optional<size_t> stored = sources_[stream].stored) stored_.Unite(*stored, range, body);
  for (const BucketUpdate& update : Waiting(stream, range)) body.Merge(*update.body);
}

}  // namespace headcount::internal
