#include "tasks/merge.h"

#include "ingest/store/merge_stores.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {

BucketTally RunMerge(const MergeOptions& options, const Callbacks& callbacks) {
  if (options.sources.empty()) throw UsageError("name at least one store to merge");
  const internal::MergeOutcome outcome =
      internal::MergeStores(options.store, options.sources, UpgradeReporter(options.store, callbacks), options.on_loss,
                            callbacks.check_cancelled);
  CompactAfterCommit(*OpenStore(options.store, callbacks), callbacks);
  if (outcome.dropped_frequency) callbacks.on_warning(DroppedFrequencyWarning(options.store));
  if (const std::string coarse = CoarseText(outcome.after); coarse != CoarseText(outcome.before)) {
    callbacks.on_warning("a source is coarse, so " + options.store + " now has buckets of " + coarse);
  }
  return {.read = outcome.buckets, .too_old = outcome.refused, .horizon = outcome.after.pruned_before()};
}

}  // namespace headcount::tasks
