#include "tasks/prune.h"

#include <unordered_map>

#include "ingest/store/bookmarks.h"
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

// A channel that is no longer used would hold up every later prune. If it is used again, it gets every bucket.
void ForgetLaggingPublishers(internal::Store& store) {
  const std::vector<internal::Bookmark> cursors = BookmarksStartingWith(store, internal::kPublishBookmark);
  for (const internal::Bookmark& each : cursors) {
    if (each.position < cursors.back().position) DeleteBookmark(store, each.name);
  }
}

// One run of the task.
class PruneRun {
 public:
  PruneRun(const PruneOptions& options, const Callbacks& callbacks)
      : options_(options), callbacks_(callbacks), before_(options.before) {
    if (before_ > internal::SystemTime()) {
      throw UsageError("--before " + options.zone.Format(before_) +
                       " is in the future; give a time up to now, or empty the store with drop '*'");
    }
    if (options.coarsen) periods_ = AsUsage([&] { return internal::Periods(*options.coarsen); });
    store_ = options.dry_run ? OpenStoreToRead(options.store, callbacks) : OpenStore(options.store, callbacks);
    if (periods_) internal::BucketGrid(store_->settings().bucket).CheckMadeOfBuckets(*periods_);
  }

  PruneSummary Run() {
    const PruneSummary summary = options_.dry_run ? DryRun() : Prune();
    if (!unpublished_) return summary;
    const std::string what = options_.store + " has buckets from " + options_.zone.Format(*unpublished_) +
                             " on that have not been published";
    if (!options_.force) {
      throw Error(what + (options_.dry_run ? ", so it would be" : ", so it was") +
                  " pruned only up to then; run publish first, or give --force to lose them");
    }
    callbacks_.on_warning(what + ", and --force prunes them too");
    return summary;
  }

 private:
  [[nodiscard]] internal::CoarseSpan Span() const {
    return {.range = {.to = periods_->Of(before_).from}, .periods = *periods_};
  }

  [[nodiscard]] internal::StoreState Pruned(internal::StoreState state) const {
    if (!periods_) {
      state.horizon = HorizonAfterPruning(state, before_);
    } else if (const internal::CoarseSpan span = UnprunedPart(state, Span()); !span.range.empty()) {
      state.grid.Coarsen(span);
    }
    return state;
  }

  void SpareUnpublished(const internal::StoreState& state) try {
    const std::vector<int64_t> cursors = PublishedCursors(*store_);
    if (cursors.empty()) return;
    const std::optional<int64_t> first = FirstUnreadLoss(*store_, cursors.front(), state, Pruned(state));
    if (!first) return;
    unpublished_ = state.grid.TimesOf({*first, *first}).from;
    if (!options_.force) before_ = *unpublished_;
  } catch (const internal::DamageError&) {
    if (!options_.force) throw;
  }

  [[nodiscard]] PruneSummary SummaryOf(const internal::StoreState& state) const {
    return {.horizon = state.pruned_before(), .coarse = CoarseText(state, options_.zone)};
  }

  PruneSummary DryRun() {
    internal::StoreSnapshot snapshot(*store_);
    SpareUnpublished(snapshot.state());
    const internal::StoreState after = Pruned(snapshot.state());
    PruneSummary summary = SummaryOf(after);
    std::unordered_map<std::string, int64_t> last_home;
    snapshot.ForEachBucket([&](std::string_view stream, int64_t bucket, internal::CellUnion& /*cell*/) {
      ++summary.buckets_before;
      if (bucket < after.horizon) return;
      const int64_t home = after.grid.HomeOf(bucket);
      const auto [last, is_first] = last_home.try_emplace(std::string(stream), home);
      if (std::exchange(last->second, home) != home || is_first) ++summary.buckets_after;
    });
    return summary;
  }

  PruneSummary Prune() {
    Upgrade(*store_, callbacks_);
    if (periods_) internal::Shrink(*store_);  // Coarsening writes before it frees, so it needs all the room there is.
    // Counting once before taking the write lock leaves little to count while it is held.
    internal::BucketCounter counter;
    counter.Count(*store_);
    internal::StoreWriter writer(*store_);
    const uint64_t buckets_before = counter.Count(*store_);
    SpareUnpublished(writer.state());
    if (options_.force) ForgetLaggingPublishers(*store_);
    periods_ ? writer.Coarsen(Span()) : writer.PruneBefore(before_);
    writer.MarkForErasure();
    PruneSummary summary = SummaryOf(writer.state());
    summary.buckets_before = buckets_before;
    summary.buckets_after = counter.Count(*store_);
    writer.Commit();
    if (counter.met_damage())
      callbacks_.on_warning("the store was damaged, so its numbers of buckets are only estimates");
    EraseAfterCommit(*store_);
    // Dropping buckets must leave its room free, so any compaction that is due waits for the next writer.
    if (!periods_) return summary;
    CompactAfterCommit(*store_, callbacks_);
    internal::Shrink(*store_);
    return summary;
  }

  const PruneOptions& options_;
  const Callbacks& callbacks_;
  Time before_;
  std::optional<internal::Periods> periods_;
  std::unique_ptr<internal::Store> store_;
  std::optional<Time> unpublished_;  // The start of the first bucket that pruning would keep a publisher from sending.
};

}  // namespace

PruneSummary RunPrune(const PruneOptions& options, const Callbacks& callbacks) {
  return PruneRun(options, callbacks).Run();
}

}  // namespace headcount::tasks
