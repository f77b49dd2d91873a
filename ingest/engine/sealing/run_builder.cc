#include "ingest/engine/sealing/run_builder.h"

#include <algorithm>
#include <optional>

namespace headcount::internal {
namespace {

// Calls `write(slot, its_records, busy)` for each cell in order, and ends each stream. `busy` is the cell's position in
// `busy_cells`, if it is there.
template <class Write>
void ForEachCellOf(std::span<const Record> records, std::span<const Record> busy_cells, const NameOrder& names,
                   RunWriter& writer, const Write& write) {
  size_t busy = 0;
  // No cell has the key UINT64_MAX, which stands for the end.
  const auto next_cell = [&] {
    return std::min(records.empty() ? UINT64_MAX : CellOf(records.front()),
                    busy < busy_cells.size() ? busy_cells[busy] : UINT64_MAX);
  };
  for (Record cell = next_cell(); cell != UINT64_MAX;) {
    size_t count = 0;
    while (count < records.size() && CellOf(records[count]) == cell) ++count;
    const bool is_busy = busy < busy_cells.size() && busy_cells[busy] == cell;
    write((cell >> 32) % kSlots, records.first(count), is_busy ? std::optional(busy++) : std::nullopt);
    records = records.subspan(count);
    const Record stream = std::exchange(cell, next_cell()) >> kStreamShift;
    if (cell >> kStreamShift != stream) writer.EndStream(names.NameAt(stream));
  }
}

}  // namespace

void RunBuilder::Add(Router& router, uint32_t first_name) {
  router.records().ForEachChunk(
      [&](int64_t block, std::span<const Record> records) { blocks_[block].records.push_back({records, first_name}); });
  for (BusyCell* cell = router.cells().dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell->has_news())
      blocks_[BlockOf(cell->bucket)].parts.push_back(
          {MakeRecord(first_name + cell->stream, SlotOf(cell->bucket), 0), cell});
  }
}

void RunBuilder::Unite(std::span<const Part> parts, ThreadArena& arena, CellUnion& united) const {
  if (frequency_) {
    for (const Part& part : parts) united.Add(part.busy->SealEvents());
    return;
  }
  std::vector<const SketchBody*> bodies;
  for (const Part& part : parts) {
    if (const SketchBody* body = part.busy->changed_body()) bodies.push_back(body);
  }
  if (!bodies.empty()) united.Take(arena.Reduce(bodies, precision_));
  for (const Part& part : parts) united.Add(part.busy->listed());
}

void RunBuilder::WriteCells(Block& block, const NameOrder& names, ThreadArena& arena, RunWriter& writer) const {
  for (Part& part : block.parts) part.cell = ByName(part.cell, names.positions.data());
  std::ranges::sort(block.parts, {}, &Part::cell);
  std::vector<Record> busy_cells;
  for (const Part& part : block.parts) {
    if (busy_cells.empty() || busy_cells.back() != part.cell) busy_cells.push_back(part.cell);
  }
  const SortedRecords all = SortRecords(block.records, names.positions, frequency_);
  const auto add_records = [&](std::span<const Record> records, std::vector<uint32_t>& tokens, CellUnion& cell) {
    if (frequency_) return cell.Add(all.EventsOf(records));
    tokens.resize(records.size());
    std::ranges::transform(records, tokens.begin(), TokenOfRecord);
    cell.Add(tokens);
  };

  std::vector<std::optional<CellUnion>> unions(busy_cells.size());
  std::vector<PackedCell> merged(busy_cells.size());
  arena.For(busy_cells.size(), frequency_ ? 1 : kBucketsPerTask, [&](size_t i) {
    CellUnion& united = unions[i].emplace(precision_);
    Unite(std::ranges::equal_range(block.parts, busy_cells[i], {}, &Part::cell), arena, united);
    std::vector<uint32_t> tokens;
    add_records(std::ranges::equal_range(all.records, busy_cells[i], {}, CellOf), tokens, united);
    merged[i] = united.Pack();
    if (merged[i].body) unions[i].reset();  // Only the words of a sparse cell point into it.
  });

  CellUnion united(precision_);
  std::vector<uint32_t> tokens;
  const auto write = [&](size_t slot, std::span<const Record> records, std::optional<size_t> busy) {
    if (busy) return writer.AddCell(slot, std::move(merged[*busy]));
    if (records.size() == 1 && !frequency_) return writer.AddCell(slot, TokenOfRecord(records.front()));
    add_records(records, tokens, united);
    writer.AddCell(slot, united);
    united.Clear();
  };
  ForEachCellOf(all.records, busy_cells, names, writer, write);
}

void RunBuilder::Build(const NameOrder& names, ThreadArena& arena, std::vector<SharedRun>& runs) {
  std::vector<const std::pair<const int64_t, Block>*> blocks;
  blocks.reserve(blocks_.size());
  for (const auto& block : blocks_) blocks.push_back(&block);
  const size_t first_run = runs.size();
  runs.resize(first_run + blocks.size());

  arena.For(blocks.size(), 1, [&](size_t i) {
    auto [number, block] = *blocks[i];  // It is a copy, because the arena may repeat this work.
    uint64_t bytes = block.parts.size() << precision_;
    for (const RecordChunk& chunk : block.records) bytes += chunk.records.size_bytes();
    const auto run = std::make_shared<MemoryRun>();
    RunWriter writer(0, number, precision_, nodes_ ? bytes : 0, *run);
    WriteCells(block, names, arena, writer);
    writer.Finish();
    runs[first_run + i] = run;
  });
}

}  // namespace headcount::internal
