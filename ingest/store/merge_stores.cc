#include "ingest/store/merge_stores.h"

#include <optional>

#include "ingest/dimensions.h"
#include "ingest/store/bulk_merge.h"
#include "ingest/store/gaps.h"
#include "ingest/store/log_rule.h"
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

LogEvent RuleOfSource(Store& source, bool salvage) try {
  return CurrentSettings(source).log_event;
} catch (const DamageError&) {
  if (!salvage) throw;
  return LogEvent::kUndecided;
}

void AdoptCoarseSpans(const StoreState& source, StoreWriter& writer) {
  for (CoarseSpan span : source.grid.coarse()) {
    span.range.from = std::max(span.range.from, source.pruned_before());
    if (!span.range.empty()) writer.Coarsen(span);
  }
}

// A source as it is at one moment. If there is an `on_loss`, its damaged parts go to that.
class MergeSource {
 public:
  MergeSource(const std::string& path, const LossSink& on_loss, const std::function<void()>& before_row)
      : store_(OpenSource(path, static_cast<bool>(on_loss))) {
    store_->database().set_before_row(before_row);
    if (on_loss) {
      on_loss_ = [=](const Loss& loss) { on_loss({loss.streams, loss.times, loss.cause + ", in " + path}); };
    } else {
      MakeReadable(*store_);
    }
    one_moment_.emplace(store_->database(), Database::Transaction::kRead);
    state_ = on_loss_ ? ReadSoundState(*store_, on_loss_) : store_->ReadState();
  }

  void ForEachBucket(const BulkMerge::Visitor& visit) {
    const auto with_times = [&](std::string_view stream, int64_t bucket, CellUnion& cell) {
      visit(stream, state_->grid.TimesOf({bucket, bucket}), cell);
    };
    on_loss_ ? ForEachSoundBucket(*store_, *state_, with_times, on_loss_)
             : StoreSnapshot(*store_).ForEachBucket(with_times);
  }

  Store& store() { return *store_; }
  [[nodiscard]] const StoreState& state() const { return *state_; }

 private:
  std::unique_ptr<Store> store_;
  LossSink on_loss_;
  std::optional<Database::Transaction> one_moment_;
  std::optional<StoreState> state_;
};

void RequireNothingNew(MergeSource& source, BulkMerge& bulk, const std::string& target) {
  source.ForEachBucket([&](std::string_view stream, TimeRange bucket, CellUnion& cell) {
    if (!bulk.WouldLose(stream, bucket, cell)) return;
    throw Error(source.store().name() + " has " + bulk.DescribeLoss(source.state().grid, bucket, target));
  });
}

}  // namespace

MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources,
                         const UpgradeProgress& progress, const LossSink& on_loss,
                         const std::function<void()>& before_row) {
  // Check every source first, so that a wrong argument fails before the target is created.
  const bool exists = Store::Exists(target);
  const bool salvage = static_cast<bool>(on_loss);
  const Settings settings = (exists ? Store::Open(target) : OpenSource(sources.front(), salvage))->settings();
  LogEvent rule = exists ? CurrentSettings(*Store::Open(target)).log_event : LogEvent::kUndecided;
  std::vector<std::string> dimensions = exists ? ReadStreamFields(*Store::Open(target)) : std::vector<std::string>();
  for (const std::string& path : sources) {
    const std::unique_ptr<Store> source = OpenSource(path, salvage);
    const std::vector<std::string> theirs = ReadStreamFields(*source);
    if (!DimensionsAgree(dimensions, theirs))
      throw Error(DimensionsConflict(path, theirs, exists ? target.string() : "an earlier source", dimensions));
    if (dimensions.empty()) dimensions = theirs;
    CheckSource(*source, settings, exists ? target.string() : sources.front() + " (the first source)");
    const LogEvent own = settings.frequency ? RuleOfSource(*source, salvage) : rule;
    if (!CommonRule(rule, own))
      throw Error(LogEventConflict(path, own, exists ? target.string() : "an earlier source"));
    rule = CommonRule(rule, own).value_or(rule);
  }
  const std::unique_ptr<Store> store = Store::OpenOrCreate(target, settings.AsRequested());
  UpgradeStore(*store, progress);

  StoreWriter writer(*store);
  const StoreState before = writer.state();
  const bool is_new = before.cursor == 0;
  BulkMerge bulk(writer);
  Time first_horizon = Time::max();
  Time last_horizon = Time::min();
  bool dropped_frequency = false;
  std::vector<std::string> too_coarse;
  for (const std::string& path : sources) {
    MergeSource source(path, on_loss, before_row);
    CheckSource(source.store(), settings, store->name());
    if (const LogEvent own = RuleOfSource(source.store(), salvage); !AdoptLogEvent(*store, own))
      throw Error(LogEventConflict(path, own, store->name()));
    if (is_new) AdoptCoarseSpans(source.state(), writer);
    AdoptDimensions(*store, ReadStreamFields(source.store()), path);
    InheritGaps(*store, ReadGaps(source.store()));
    first_horizon = std::min(first_horizon, source.state().pruned_before());
    last_horizon = std::max({last_horizon, source.state().pruned_before(), ReadSourcePruned(source.store())});
    dropped_frequency = dropped_frequency || source.store().settings().frequency != settings.frequency;
    bool all_fit = true;
    source.ForEachBucket([&](std::string_view stream, TimeRange bucket, CellUnion& cell) {
      all_fit = bulk.Add(stream, bucket, cell) && all_fit;
    });
    if (!all_fit) too_coarse.push_back(path);
  }
  bulk.Drain();
  // Any source may have brought the finer buckets, so the coarse ones are judged last.
  for (const std::string& path : too_coarse) {
    MergeSource source(path, salvage ? [](const Loss& /*told_before*/) {} : LossSink(), before_row);
    RequireNothingNew(source, bulk, store->name());
  }
  if (is_new && first_horizon != Time::min()) writer.PruneBefore(first_horizon);
  if (last_horizon > writer.state().pruned_before()) NoteSourcePruned(*store, last_horizon);
  writer.Commit();
  return {.buckets = bulk.added(),
          .refused = bulk.refused(),
          .before = before,
          .after = writer.state(),
          .dropped_frequency = dropped_frequency};
}

}  // namespace headcount::internal
