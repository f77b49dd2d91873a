#include "ingest/store/run_slices.h"

#include <utility>

#include "core/runs/run_writer.h"

namespace headcount::internal {

void SendHome(const SharedRun& run, const SlotSet& slots, const BucketGrid& grid, SlicesByBlock& slices) {
  std::map<int64_t, SlotMap> maps;
  slots.ForEach([&](size_t slot) {
    const int64_t home = grid.HomeOf(NumberAt(run->header().block, slot));
    maps[BlockOf(home)].Send(SlotSet::Under(slot), static_cast<uint32_t>(SlotOf(home)));
  });
  for (const auto& [block, map] : maps) slices[block].push_back({run, map});
}

SlotSet SlotsAwayFromHome(const RunHeader& header, const BucketGrid& grid) {
  SlotSet away;
  header.slots.ForEach([&](size_t slot) {
    const int64_t bucket = NumberAt(header.block, slot);
    if (grid.HomeOf(bucket) != bucket) away.Insert(slot);
  });
  return away;
}

void UniteSlices(int level, int64_t block, std::span<const RunSlice> slices, int precision, RunSink& sink,
                 const CellFilter* without) {
  std::vector<std::unique_ptr<StreamCursor>> readers;
  uint64_t bytes = 0;
  SlotSet slots;
  for (const auto& [run, map, first_stream] : slices) {
    auto reader = std::make_unique<RunReader>(run, map);
    reader->StartAt(first_stream);
    readers.push_back(std::move(reader));
    bytes += run->header().bytes;
    slots = slots | map.Targets(run->header().slots);
  }
  RunWriter writer(level, block, precision, bytes, sink, slots.size());
  CellUnions cells(slots.empty() ? 0 : slots.last() + 1, precision);
  for (StreamMerger streams(std::move(readers)); streams.Next();) {
    const bool filtered = without != nullptr && without->streams.Matches(streams.name());
    if (filtered && (slots - without->slots).empty()) continue;
    streams.AddTo(cells);
    writer.AddStream(streams.name(), cells, filtered ? without->slots : SlotSet());
  }
  writer.Finish();
}

}  // namespace headcount::internal
