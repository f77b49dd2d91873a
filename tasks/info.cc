#include "tasks/info.h"

#include "ingest/store/store_snapshot.h"
#include "tasks/common/store_summary.h"

namespace headcount::tasks {

StoreInfo RunInfo(const InfoOptions& options) {
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options.store);
  internal::StoreSnapshot snapshot(*store, internal::StreamFilter());
  const internal::StoreState& state = snapshot.state();
  StoreInfo info{.format = internal::kStoreFormat,
                 .settings = store->settings(),
                 .streams = snapshot.names().size(),
                 .buckets = static_cast<uint64_t>(state.buckets),
                 .coarse = CoarseText(state, options.zone),
                 .bytes = static_cast<uint64_t>(store->Bytes())};
  if (const internal::TimeRange span = snapshot.DataSpan(); !span.empty()) info.span = span;
  if (state.pruned_before() != Time::min()) info.pruned_before = state.pruned_before();
  return info;
}

}  // namespace headcount::tasks
