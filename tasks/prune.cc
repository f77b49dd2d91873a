#include "tasks/prune.h"

#include "ingest/store/bucket_counter.h"
#include "ingest/store/changes.h"
#include "ingest/store/shrink.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/store_writer.h"
#include "tasks/common/store_summary.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {

PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks) {
  std::optional<internal::Periods> periods;
  if (options.coarsen) periods = AsUsage([&] { return internal::Periods(*options.coarsen); });
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options.store);
  if (periods) internal::BucketGrid(store->settings().bucket).CheckMadeOfBuckets(*periods);
  Upgrade(*store, callbacks);
  // Counting once before taking the write lock leaves little to count while it is held.
  internal::BucketCounter counter;
  counter.Count(*store);
  internal::StoreWriter writer(*store);
  const uint64_t buckets_before = counter.Count(*store);

  // Pruning and coarsening cannot be undone, so a time in the future must not apply to events that are still to come.
  Time before = options.before;
  if (const Time now = internal::SystemTime(); before > now) {
    Time end = std::max(now, internal::StoreSnapshot(*store).DataSpan(internal::StreamFilter()).to);
    if (periods && end > now) end = periods->Of(end - internal::kTick).to;
    if (end < before) {
      before = end;
      callbacks.on_warning("--before is in the future, so it is taken as " + options.zone.Format(before));
    }
  }

  uint64_t unpublished = 0;
  if (periods) {
    writer.Coarsen({.range = {.to = periods->Of(before).from}, .periods = *periods});
  } else {
    const internal::BucketGrid& grid = writer.state().grid;
    if (!counter.met_damage())
      unpublished = internal::UnpublishedBuckets(*store, writer.state(), grid.HomeOf(grid.NumberOf(before)));
    writer.PruneBefore(before);
  }
  const uint64_t buckets_after = counter.Count(*store);
  writer.Commit();
  if (counter.met_damage()) callbacks.on_warning("the store was damaged, so its numbers of buckets are only estimates");
  if (unpublished > 0) {
    callbacks.on_warning(Counted(unpublished, "bucket") + " of those dropped had not been published");
  }
  CompactAfterCommit(*store, callbacks);
  internal::Shrink(*store);
  return {.buckets_before = buckets_before,
          .buckets_after = buckets_after,
          .horizon = writer.state().pruned_before(),
          .coarse = CoarseText(writer.state(), options.zone)};
}

}  // namespace headcount::tasks
