#include "tasks/info.h"

#include "ingest/store/bucket_counter.h"
#include "ingest/store/gaps.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_summary.h"
#include "tasks/common/store_upkeep.h"

namespace headcount::tasks {

StoreInfo RunInfo(const InfoOptions& options, const Callbacks& callbacks) {
  const std::unique_ptr<internal::Store> store = OpenStore(options.store, callbacks);
  const auto format = static_cast<uint64_t>(store->ReadFormat());
  const auto bytes = static_cast<uint64_t>(store->Bytes());
  MakeReadable(*store);
  internal::StoreSnapshot snapshot(*store);
  const std::vector<internal::Gap> gaps = ReadGaps(*store);
  const internal::StoreState& state = snapshot.state();
  StoreInfo info{.format = format,
                 .settings = CurrentSettings(*store),
                 .buckets = internal::BucketCounter().Count(*store),
                 .coarse = CoarseText(state, options.zone),
                 .bytes = bytes,
                 .stream_fields = ReadStreamFields(*store),
                 .gaps = DescribeGaps(gaps, internal::Gap::State::kOpen),
                 .accepted_gaps = DescribeGaps(gaps, internal::Gap::State::kAccepted)};
  snapshot.ForEachStream(internal::kAllBuckets,
                         [&](std::string_view /*name*/, internal::BucketRange /*span*/) { ++info.streams; });
  if (const internal::TimeRange span = snapshot.DataSpan(internal::StreamFilter()); !span.empty()) info.span = span;
  if (state.pruned_before() != Time::min()) info.pruned_before = state.pruned_before();
  if (snapshot.source_pruned_before() > state.pruned_before())
    info.source_pruned_before = snapshot.source_pruned_before();
  return info;
}

}  // namespace headcount::tasks
