#include "ingest/store/changes.h"

#include <algorithm>
#include <map>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {
namespace {

constexpr int64_t kChangedRunsPerBatch = 64;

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

uint64_t UnpublishedBuckets(Store& store, const StoreState& state, int64_t end) {
  const std::vector<int64_t> cursors = PublishedCursors(store);
  if (cursors.empty() || end <= state.horizon) return 0;
  std::map<int64_t, std::vector<RunRecord>> by_block;
  for (const RunRecord& record : RunTable(store).ChangedSince(cursors.back())) {
    if (record.header.block <= BlockOf(end)) by_block[record.header.block].push_back(record);
  }
  uint64_t buckets = 0;
  for (const auto& [block, records] : by_block) {
    const std::vector<SharedRun> runs = OpenRuns(store, records);
    buckets += CountCells(runs, state.horizon) - (block < BlockOf(end) ? 0 : CountCells(runs, end));
  }
  return buckets;
}

}  // namespace headcount::internal
