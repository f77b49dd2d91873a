#include "ingest/store/new_cells.h"

#include <deque>

#include "core/runs/run_reader.h"
#include "core/runs/run_writer.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {

SharedRun OnlyNewCells(Store& store, const SharedRun& run) try {
  constexpr size_t kStreamsInSample = 8;
  const RunHeader& header = run->header();
  const SlotMap map = SlotMap::Identity(header.slots);
  std::deque<RunReader> stored;
  for (const RunRecord& record : RunTable(store).InBlocks(0, {header.block, header.block})) {
    if (!(record.header.slots & header.slots).empty())
      stored.emplace_back(std::make_shared<StoredRun>(store, record), map);
  }
  if (stored.empty()) return run;

  const int precision = store.settings().precision;
  const auto output = std::make_shared<MemoryRun>();
  RunWriter writer(0, header.block, precision, 0, *output);
  CellUnions offered(kSlots, precision);
  CellUnions held(kSlots, precision);
  size_t streams = 0;
  bool all_new = true;
  for (RunReader reader(run, map); reader.Next(); offered.Clear(), held.Clear()) {
    if (all_new && ++streams > kStreamsInSample) return run;
    reader.AddTo(offered);
    for (RunReader& other : stored) {
      if (other.Seek(reader.name()) && other.name() == reader.name()) other.AddTo(held);
    }
    bool any = false;
    for (const uint32_t slot : offered.used()) {
      const bool is_new = held[slot].empty() || held[slot].Grows(offered[slot]);
      all_new = all_new && is_new;
      if (!is_new) continue;
      writer.AddCell(slot, offered[slot]);
      any = true;
    }
    if (any) writer.EndStream(reader.name());
  }
  writer.Finish();
  return output;
} catch (const DamageError&) {
  return run;
}

}  // namespace headcount::internal
