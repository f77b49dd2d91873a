#include "ingest/store/bucket_counter.h"

#include <set>
#include <utility>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {
namespace {

bool DroppedSince(Store& store, int64_t cursor) try {
  return ReadBookmark(store, kDroppedBookmark) > cursor;
} catch (const DamageError&) {
  return true;
}

}  // namespace

uint64_t BucketCounter::Count(Store& store) {
  const Database::Transaction transaction(store.database(), Database::Transaction::kRead);
  const StoreState state = store.ReadState();

  // If this call throws, the next one starts over.
  const int64_t counted = std::exchange(cursor_, -1);
  std::string grid = CoarseSpansText(state.grid);
  if (counted < 0 || counted > state.cursor || grid != grid_ || DroppedSince(store, counted)) {
    Recount(store, kAllBuckets, state.horizon);
  } else {
    // Compaction changes no count, so only new changes and the horizon matter.
    if (state.horizon != horizon_) Recount(store, {INT64_MIN, BlockOf(state.horizon)}, state.horizon);
    std::set<int64_t> changed;
    for (const RunRecord& record : RunTable::SoundRows(store).ChangedSince(counted))
      changed.insert(record.header.block);
    for (const int64_t block : changed) Recount(store, {block, block}, state.horizon);
  }
  cursor_ = state.cursor;
  horizon_ = state.horizon;
  grid_ = std::move(grid);
  return total_;
}

void BucketCounter::Recount(Store& store, BucketRange blocks, int64_t horizon) {
  for (auto old = by_block_.lower_bound(blocks.first); old != by_block_.end() && old->first <= blocks.last;) {
    total_ -= old->second;
    old = by_block_.erase(old);
  }
  blocks.first = std::max(blocks.first, BlockOf(horizon));
  const auto note_damage = [&](const RunRecord& /*doubtful*/, const DamageError& /*error*/) { met_damage_ = true; };
  RunTable(store, note_damage).ForEachBlock(0, blocks, [&](std::span<const RunRecord> records) {
    uint64_t cells = 0;
    try {
      cells = CountCells(OpenRuns(store, records), horizon);
    } catch (const DamageError&) {
      met_damage_ = true;
      for (const RunRecord& record : records)
        cells += SlotsFrom(record.header, horizon).empty() ? 0 : record.header.cells;
    }
    by_block_.emplace(records.front().header.block, cells);
    total_ += cells;
  });
}

}  // namespace headcount::internal
