#include "ingest/store/bulk_merge.h"

#include <utility>

#include "ingest/store/new_cells.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/stream_fields.h"

namespace headcount::internal {
namespace {

void CheckSource(const Store& source, const Settings& settings, const std::string& target) {
  const Settings& theirs = source.settings();
  CheckFoldable(theirs.sketch(), source.name(), settings.sketch(), target);
  if (theirs.bucket != settings.bucket) {
    throw Error(source.name() + " has buckets of " + DurationText(theirs.bucket) + ", and " + target + " of " +
                DurationText(settings.bucket) +
                "; to move finer buckets into wider ones, use export --buckets and import");
  }
  if (settings.frequency && !theirs.frequency) {
    throw Error(source.name() + " has no frequency, and " + target +
                " does, so its frequencies would be too low; merge both into a store without frequency, or into a new "
                "one with " +
                source.name() + " first");
  }
  if (theirs.id_type != settings.id_type) {
    throw Error(source.name() + " has id-type " + theirs.id_type + ", and " + target + " has " + settings.id_type +
                ", so one ID could count twice; keep them in separate stores");
  }
}

// Opens a source, and throws unless its settings and state are sound enough to merge it.
std::unique_ptr<Store> OpenSource(const std::string& path, bool salvage) try {
  std::unique_ptr<Store> source = Store::Open(path, salvage);
  const Database::Transaction transaction(source->database(), Database::Transaction::kRead);
  source->ReadState(!salvage);
  return source;
} catch (const DamageError& error) {
  if (!salvage) throw;
  throw StoreError("nothing can be salvaged from " + path + ": " + error.cause() +
                   "; restore it from a backup, or ingest its events again");
}

void AdoptCoarseSpans(const StoreState& source, StoreWriter& writer) {
  for (CoarseSpan span : source.grid.coarse()) {
    span.range.from = std::max(span.range.from, source.pruned_before());
    if (!span.range.empty()) writer.Coarsen(span);
  }
}

}  // namespace

BulkMerge::BulkMerge(StoreWriter& writer) : writer_(writer), buffer_(writer.settings().precision) {
  const int64_t horizon = writer.state().horizon;
  writer.LowerHorizon(
      UsableHorizon(writer.state().grid, horizon, SystemTime(), IsPrunedByHand(writer.store(), horizon)));
}

void BulkMerge::Add(std::string_view stream, int64_t bucket, CellUnion& cell) {
  ++added_;
  if (buffer_.full()) Drain();
  if (bucket < writer_.state().horizon) {
    ++refused_;
    return;
  }
  if (!writer_.settings().frequency) cell.DropFrequency();
  if (!cell.empty()) buffer_.Add(stream, bucket, cell);
}

void BulkMerge::Drain() {
  std::vector<SharedRun> runs = buffer_.TakeRuns();
  for (SharedRun& run : runs) run = OnlyNewCells(writer_.store(), run);
  std::erase_if(runs, [](const SharedRun& run) { return run->header().cells == 0; });
  refused_ += writer_.Append(runs, arena_);
}

MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources,
                         const UpgradeProgress& progress, const LossSink& on_loss,
                         const std::function<void()>& before_row) {
  // Check every source first, so that a wrong argument fails before the target is created.
  const bool exists = Store::Exists(target);
  const bool salvage = static_cast<bool>(on_loss);
  const Settings settings = (exists ? Store::Open(target) : OpenSource(sources.front(), salvage))->settings();
  for (const std::string& path : sources) {
    CheckSource(*OpenSource(path, salvage), settings,
                exists ? target.string() : sources.front() + " (the first source)");
  }
  const std::unique_ptr<Store> store = Store::OpenOrCreate(target, settings.AsRequested());
  UpgradeStore(*store, progress);

  StoreWriter writer(*store);
  const StoreState before = writer.state();
  BulkMerge bulk(writer);
  Time horizon = Time::max();
  bool dropped_frequency = false;
  for (const std::string& path : sources) {
    const std::unique_ptr<Store> source = OpenSource(path, salvage);
    CheckSource(*source, settings, store->name());
    source->database().set_before_row(before_row);
    const Database::Transaction one_moment(source->database(), Database::Transaction::kRead);
    const LossSink name_source = [&](const Loss& loss) {
      on_loss({loss.streams, loss.times, loss.cause + ", in " + path});
    };
    const StoreState state = on_loss ? ReadSoundState(*source, name_source) : source->ReadState();
    AdoptCoarseSpans(state, writer);
    RememberStreamFields(*store, ReadStreamFields(*source));
    horizon = std::min(horizon, state.pruned_before());
    dropped_frequency = dropped_frequency || source->settings().frequency != settings.frequency;
    const auto add = [&](std::string_view stream, int64_t bucket, CellUnion& cell) { bulk.Add(stream, bucket, cell); };
    on_loss ? ForEachSoundBucket(*source, state, add, name_source) : StoreSnapshot(*source).ForEachBucket(add);
  }
  bulk.Drain();
  if (before.cursor == 0 && horizon != Time::min()) writer.PruneBefore(horizon);
  writer.Commit();
  return {.buckets = bulk.added(),
          .refused = bulk.refused(),
          .before = before,
          .after = writer.state(),
          .dropped_frequency = dropped_frequency};
}

}  // namespace headcount::internal
