#include "tasks/outline.h"

#include <algorithm>

#include "ingest/store/store_snapshot.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_upkeep.h"

namespace headcount::tasks {

StoreOutline RunOutline(const std::string& store, const Callbacks& callbacks) {
  const std::unique_ptr<internal::Store> opened = OpenStoreToRead(store, callbacks);
  internal::StoreSnapshot snapshot(*opened);
  StoreOutline outline{.bucket = opened->settings().bucket,
                       .stream_fields = ReadStreamFields(*opened),
                       .frequency = opened->settings().frequency};
  const internal::StreamFilter all;
  if (const internal::TimeRange span = snapshot.DataSpan(all); !span.empty()) outline.span = span;
  for (internal::StreamMerger streams = snapshot.WalkStreams(all); streams.Next(); ++outline.streams) {
    const size_t parts = 1 + static_cast<size_t>(std::ranges::count(streams.name(), '/'));
    outline.min_parts = outline.streams == 0 ? parts : std::min(outline.min_parts, parts);
    outline.max_parts = std::max(outline.max_parts, parts);
  }
  return outline;
}

internal::TimeRange WholeBucketsOf(const std::string& store, internal::TimeRange range, const Callbacks& callbacks) {
  return OpenStore(store, callbacks)->CurrentState().grid.Widen(range);
}

}  // namespace headcount::tasks
