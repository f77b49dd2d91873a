#include "tasks/prune.h"

#include "ingest/store/bookmarks.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/store_writer.h"
#include "tasks/common/store_summary.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {

PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks) {
  std::optional<internal::Periods> periods;
  if (options.coarsen) periods = AsUsage([&] { return internal::Periods(*options.coarsen); });
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options.store);
  internal::StoreWriter writer(*store);
  const auto buckets_before = static_cast<uint64_t>(writer.state().buckets);

  // Pruning and coarsening cannot be undone, so a time in the future must not apply to events that are still to come.
  Time before = options.before;
  if (const Time now = internal::SystemTime(); before > now) {
    Time end = std::max(now, internal::StoreSnapshot(*store, internal::StreamFilter()).DataSpan().to);
    if (periods && end > now) end = periods->Of(end - internal::kTick).to;
    if (end < before) {
      before = end;
      callbacks.on_warning("--before is in the future, so it is taken as " + options.zone.Format(before));
    }
  }

  int64_t unpublished = 0;
  if (periods) {
    writer.Coarsen({.range = {.to = periods->Of(before).from}, .periods = *periods});
  } else {
    unpublished = internal::UnpublishedBuckets(*store);
    writer.PruneBefore(before);
    unpublished -= internal::UnpublishedBuckets(*store);
  }
  writer.Commit();
  if (unpublished > 0) {
    callbacks.on_warning(Counted(static_cast<uint64_t>(unpublished), "bucket") +
                         " of those dropped had not been published");
  }
  internal::Shrink(*store);
  return {.buckets_before = buckets_before,
          .buckets_after = static_cast<uint64_t>(writer.state().buckets),
          .horizon = writer.state().pruned_before(),
          .coarse = CoarseText(writer.state(), options.zone)};
}

}  // namespace headcount::tasks
