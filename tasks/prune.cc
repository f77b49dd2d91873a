#include "tasks/prune.h"

#include <unordered_map>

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
namespace {

// Pruning and coarsening cannot be undone, so a time in the future must not apply to events that are still to come.
Time NotInTheFuture(internal::Store& store, const PruneOptions& options,
                    const std::optional<internal::Periods>& periods, const Callbacks& callbacks) {
  const Time now = internal::SystemTime();
  if (options.before <= now) return options.before;
  Time end = std::max(now, internal::StoreSnapshot(store).DataSpan(internal::StreamFilter()).to);
  if (periods && end > now) end = periods->Of(end - internal::kTick).to;
  if (end >= options.before) return options.before;
  callbacks.on_warning("--before is in the future, so it is taken as " + options.zone.Format(end));
  return end;
}

internal::CoarseSpan SpanBefore(Time time, const internal::Periods& periods) {
  return {.range = {.to = periods.Of(time).from}, .periods = periods};
}

PruneSummary PruneDryRun(internal::Store& store, const PruneOptions& options,
                         const std::optional<internal::Periods>& periods, const Callbacks& callbacks) {
  internal::StoreSnapshot snapshot(store);
  const Time before = NotInTheFuture(store, options, periods, callbacks);
  internal::StoreState after = snapshot.state();
  if (!periods) {
    after.horizon = HorizonAfterPruning(after, before);
  } else if (const auto span = UnprunedPart(after, SpanBefore(before, *periods)); !span.range.empty()) {
    after.grid.Coarsen(span);
  }
  PruneSummary summary{.horizon = after.pruned_before(), .coarse = CoarseText(after, options.zone)};
  std::unordered_map<std::string, int64_t> last_home;
  snapshot.ForEachBucket([&](std::string_view stream, int64_t bucket, internal::CellUnion& /*cell*/) {
    ++summary.buckets_before;
    if (bucket < after.horizon) return;
    const int64_t home = after.grid.HomeOf(bucket);
    const auto [last, is_first] = last_home.try_emplace(std::string(stream), home);
    if (std::exchange(last->second, home) != home || is_first) ++summary.buckets_after;
  });
  if (after.format != internal::kStoreFormat) return summary;
  if (const uint64_t unpublished = UnpublishedBuckets(store, snapshot.state(), after.horizon); unpublished > 0)
    callbacks.on_warning(Counted(unpublished, "bucket") + " of those to be dropped have not been published");
  return summary;
}

}  // namespace

PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks) {
  std::optional<internal::Periods> periods;
  if (options.coarsen) periods = AsUsage([&] { return internal::Periods(*options.coarsen); });
  const std::unique_ptr<internal::Store> store = OpenStore(options.store, callbacks);
  if (periods) internal::BucketGrid(store->settings().bucket).CheckMadeOfBuckets(*periods);
  if (options.dry_run) return PruneDryRun(*store, options, periods, callbacks);
  Upgrade(*store, callbacks);
  // Counting once before taking the write lock leaves little to count while it is held.
  internal::BucketCounter counter;
  counter.Count(*store);
  internal::StoreWriter writer(*store);
  const uint64_t buckets_before = counter.Count(*store);
  const Time before = NotInTheFuture(*store, options, periods, callbacks);

  uint64_t unpublished = 0;
  if (periods) {
    writer.Coarsen(SpanBefore(before, *periods));
  } else {
    if (!counter.met_damage())
      unpublished = UnpublishedBuckets(*store, writer.state(), HorizonAfterPruning(writer.state(), before));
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
