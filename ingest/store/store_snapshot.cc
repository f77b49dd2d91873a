#include "ingest/store/store_snapshot.h"

#include <cassert>
#include <utility>

#include "core/runs/compaction.h"
#include "ingest/store/gaps.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {

StoreMoment::StoreMoment(Store& store)
    : transaction(store.database(), Database::Transaction::kRead), state_then(store.ReadState()) {
  assert(state_then.format == kStoreFormat);
}

StoreSnapshot::StoreSnapshot(Store& store)
    : StoreMoment(store),
      RunSnapshot(std::make_shared<RunTable>(store), state_then.grid, store.settings().sketch(), state_then.horizon),
      store_(store) {
  source_pruned_before_ = ReadSourcePruned(store);
}

void StoreSnapshot::ForEachBucket(
    const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit) {
  CellUnions cells(kSlots, settings_.precision);
  RunTable(store_).ForEachBlock(0, kAllBuckets, [&](std::span<const RunRecord> records) {
    StreamCursors readers;
    for (const SharedRun& run : OpenRuns(store_, records)) {
      readers.push_back(std::make_unique<RunReader>(run, SlotMap::Identity(SlotsFrom(run->header(), state().horizon))));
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
