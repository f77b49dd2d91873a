#include "tasks/info.h"

#include "ingest/store/bucket_counter.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_summary.h"
#include "tasks/common/store_upkeep.h"

namespace headcount::tasks {

StoreInfo RunInfo(const InfoOptions& options, const Callbacks& callbacks) {
  const std::unique_ptr<internal::Store> store = OpenStore(options.store, callbacks);
  internal::StoreSnapshot snapshot(*store);
  const internal::StoreState& state = snapshot.state();
  StoreInfo info{.format = static_cast<uint64_t>(state.format),
                 .settings = store->settings(),
                 .buckets = internal::BucketCounter().Count(*store),
                 .coarse = CoarseText(state, options.zone),
                 .bytes = static_cast<uint64_t>(store->Bytes()),
                 .stream_fields = ReadStreamFields(*store)};
  snapshot.ForEachStream(internal::kAllBuckets,
                         [&](std::string_view /*name*/, internal::BucketRange /*span*/) { ++info.streams; });
  if (const internal::TimeRange span = snapshot.DataSpan(internal::StreamFilter()); !span.empty()) info.span = span;
  if (state.pruned_before() != Time::min()) info.pruned_before = state.pruned_before();
  return info;
}

}  // namespace headcount::tasks
