#include "ingest/store/store_snapshot.h"

#include <utility>

#include "core/runs/compaction.h"
#include "ingest/store/run_table.h"
#include "ingest/store/v1_tree_snapshot.h"

namespace headcount::internal {

StoreSnapshot::StoreSnapshot(Store& store)
    : Snapshot(BucketGrid(store.settings().bucket), store.settings().sketch()),
      store_(store),
      transaction_(store.database(), Database::Transaction::kRead),
      state_(store.ReadState()) {
  grid_ = state_.grid;
  if (state_.format == 1) {
    reader_ = std::make_unique<v1::TreeSnapshot>(store, grid_);
  } else {
    reader_ = std::make_unique<RunSnapshot>(std::make_shared<RunTable>(store), grid_, settings_, state_.horizon);
  }
}

void StoreSnapshot::ForEachBucket(
    const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit) {
  if (state_.format == 1) return v1::ForEachBucket(store_, visit);
  CellUnions cells(kSlots, settings_.precision);
  RunTable(store_).ForEachBlock(0, kAllBuckets, [&](std::span<const RunRecord> records) {
    StreamCursors readers;
    for (const SharedRun& run : OpenRuns(store_, records)) {
      readers.push_back(std::make_unique<RunReader>(run, SlotMap::Identity(SlotsFrom(run->header(), state_.horizon))));
    }
    for (StreamMerger streams(std::move(readers)); streams.Next(); cells.Clear()) {
      streams.AddTo(cells);
      for (const uint32_t slot : cells.used()) {
        visit(streams.name(), NumberAt(records.front().header.block, slot), cells[slot]);
      }
    }
  });
}

}  // namespace headcount::internal
