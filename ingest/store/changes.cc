#include "ingest/store/changes.h"

#include <algorithm>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {
namespace {

constexpr int64_t kChangedRunsPerBatch = 64;
constexpr std::string_view kPrunedChangeBookmark = "pruned-change";

// Visits the cells of one run that are after `position`. Returns false if `visit` did.
bool ForEachChangeIn(Store& store, const StoreState& state, const RunRecord& record, ChangePosition& position,
                     const std::function<bool(const Change&)>& visit) {
  const auto run = std::make_shared<StoredRun>(store, record);
  const SlotSet kept = SlotsFrom(record.header, state.horizon);
  const bool resuming = position.run == record.id;
  RunReader reader(run, SlotMap::Identity(kept));
  CellUnion cell(store.settings().precision);
  for (bool found = resuming ? reader.Seek(position.stream) : reader.Next(); found; found = reader.Next()) {
    const size_t first_slot = resuming && reader.name() == position.stream ? position.slot + 1 : 0;
    bool more = true;
    reader.entry().ForEachCell([&](size_t slot, std::span<const uint32_t> tokens, uint32_t dense) {
      if (!more || slot < first_slot || !kept.Contains(slot)) return;
      const int64_t bucket = NumberAt(record.header.block, slot);
      cell.Clear();
      cell.Add(run->ReadCell(tokens, dense));
      more = visit({reader.name(), state.grid.TimesOf({bucket, bucket}), cell});
      if (!more) position = {position.cursor, record.id, std::string(reader.name()), slot};
    });
    if (!more) return false;
  }
  return true;
}

}  // namespace

void ForEachChange(Store& store, const StoreState& state, ChangePosition& position,
                   const std::function<bool(const Change&)>& visit, const LossSink& on_loss) {
  RunTable::DamageHandler on_damage;
  if (on_loss)
    on_damage = [&](const RunRecord& doubtful, const DamageError& error) {
      on_loss(LossOfRow(state, doubtful, error));
    };
  const RunTable table(store, on_damage);
  for (bool more = true; more;) {
    const std::vector<RunRecord> records = table.ChangedSince(position.cursor, kChangedRunsPerBatch);
    for (const RunRecord& record : records) {
      bool wanted = true;
      try {
        if (!ForEachChangeIn(store, state, record, position, visit)) return;
      } catch (const DamageError&) {
        if (!on_loss) throw;
        const auto visit_cell = [&](std::string_view stream, int64_t bucket, CellUnion& cell) {
          wanted = visit({stream, state.grid.TimesOf({bucket, bucket}), cell});
        };
        ForEachSoundCell(store, state, record, visit_cell, on_loss);
      }
      position = {.cursor = record.last_change};
      if (!wanted) return;
    }
    more = std::ssize(records) == kChangedRunsPerBatch;
  }
  position = {.cursor = std::max(position.cursor, state.cursor)};
}

bool HasReadUpTo(Store& store, int64_t cursor, int64_t goal) {
  // Compaction may have merged an early change into a run with a later number.
  return cursor >= goal && std::ranges::none_of(RunTable::SoundRows(store).ChangedSince(cursor),
                                                [&](const RunRecord& record) { return record.first_change <= goal; });
}

std::optional<int64_t> FirstUnreadLoss(Store& store, int64_t cursor, const StoreState& state,
                                       const StoreState& pruned) {
  std::optional<int64_t> first;
  for (const RunRecord& record : RunTable::SoundRows(store).ChangedSince(cursor)) {
    SlotsFrom(record.header, state.horizon).ForEach([&](size_t slot) {
      const int64_t bucket = NumberAt(record.header.block, slot);
      if (first && bucket >= *first) return;
      if (bucket < pruned.horizon || state.grid.TimesOf({bucket, bucket}) != pruned.grid.TimesOf({bucket, bucket}))
        first = bucket;
    });
  }
  return first;
}

void NotePrunedChanges(Store& store, BucketRange buckets) {
  const int64_t earlier = LastPrunedChange(store);
  int64_t last = earlier;
  RunTable::SoundRows(store).ForEachBlock(
      0, {BlockOf(buckets.first), BlockOf(buckets.last)}, [&](std::span<const RunRecord> records) {
        for (const RunRecord& record : records) {
          if (!(record.header.slots & SlotSet::In(record.header.block, buckets)).empty())
            last = std::max(last, record.last_change);
        }
      });
  if (last > earlier) WriteBookmark(store, kPrunedChangeBookmark, last);
}

int64_t LastPrunedChange(Store& store) try {
  return ReadBookmark(store, kPrunedChangeBookmark);
} catch (const DamageError&) {
  return INT64_MAX;
}

}  // namespace headcount::internal
