#include "ingest/engine/run_builder.h"

#include <algorithm>
#include <optional>

#include "ingest/engine/record_sort.h"

namespace headcount::internal {
namespace {

// Calls `write(slot, its_records, busy)` for each cell in order, and ends each stream. `busy` is the cell's position in
// `busy_cells`, if it is there.
template <class BusyCell, class Write>
void ForEachCellOf(std::span<const Record> records, const std::vector<BusyCell>& busy_cells, const NameTable& names,
                   RunWriter& writer, const Write& write) {
  size_t busy = 0;
  // No cell has the key UINT64_MAX, which stands for the end.
  const auto next_cell = [&] {
    return std::min(records.empty() ? UINT64_MAX : CellOf(records.front()),
                    busy < busy_cells.size() ? busy_cells[busy].cell : UINT64_MAX);
  };
  for (Record cell = next_cell(); cell != UINT64_MAX;) {
    size_t count = 0;
    while (count < records.size() && CellOf(records[count]) == cell) ++count;
    const bool is_busy = busy < busy_cells.size() && busy_cells[busy].cell == cell;
    write((cell >> 32) % kSlots, records.first(count), is_busy ? std::optional(busy++) : std::nullopt);
    records = records.subspan(count);
    const Record stream = std::exchange(cell, next_cell()) >> kStreamShift;
    if (cell >> kStreamShift != stream) writer.EndStream(names.NameAt(stream));
  }
}

}  // namespace

std::vector<RunBuilder::BusyCell> RunBuilder::GroupParts(std::span<const Part> parts, const NameTable& names,
                                                         std::vector<const Part*>& sorted) {
  const auto cell_of = [positions = names.positions().data()](const Part* part) {
    return ByName(part->cell, positions);
  };
  for (const Part& part : parts) sorted.push_back(&part);
  std::ranges::sort(sorted, {}, cell_of);
  std::vector<BusyCell> cells;
  for (size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (end < sorted.size() && sorted[end]->cell == sorted[first]->cell) ++end;
    cells.push_back({cell_of(sorted[first]), std::span(sorted).subspan(first, end - first)});
  }
  return cells;
}

SharedBody RunBuilder::Unite(const BusyCell& cell, std::span<const Record> records, int precision, ThreadArena& arena) {
  std::vector<uint32_t> of_records(records.size());
  std::ranges::transform(records, of_records.begin(), TokenOfRecord);
  TokenLists tokens = {of_records};
  std::shared_ptr<SketchBody> united;
  std::vector<const SketchBody*> bodies;
  for (const Part* part : cell.parts) {
    tokens.insert(tokens.end(), part->tokens.begin(), part->tokens.end());
    if (part->given && !united) {
      united = part->given;
    } else if (part->body != nullptr) {
      bodies.push_back(part->body);
    }
  }
  if (!united) {
    united = std::make_shared<SketchBody>(arena.Reduce(bodies, precision));
  } else if (!bodies.empty()) {
    united->Merge(arena.Reduce(bodies, precision));
  }
  united->AddManyTokens(tokens);
  return united;
}

void RunBuilder::WriteCells(const Block& block, const NameTable& names, ThreadArena& arena, RunWriter& writer) {
  std::vector<const Part*> parts;
  const std::vector<BusyCell> busy_cells = GroupParts(block.parts, names, parts);
  const std::vector<Record> all = SortRecords(block.records, names.positions());
  std::vector<SharedBody> merged(busy_cells.size());
  arena.For(busy_cells.size(), kBucketsPerTask, [&](size_t i) {
    merged[i] =
        Unite(busy_cells[i], std::ranges::equal_range(all, busy_cells[i].cell, {}, CellOf), writer.precision(), arena);
  });

  CellUnion united(writer.precision());
  std::vector<uint32_t> tokens;
  const auto write = [&](size_t slot, std::span<const Record> records, std::optional<size_t> busy) {
    if (busy) {
      united.Add(merged[*busy]);
    } else if (records.size() == 1) {
      return writer.AddCell(slot, TokenOfRecord(records.front()));
    } else {
      tokens.resize(records.size());
      std::ranges::transform(records, tokens.begin(), TokenOfRecord);
      united.Add(tokens);
    }
    writer.AddCell(slot, united);
    united.Clear();
  };
  ForEachCellOf(all, busy_cells, names, writer, write);
}

void RunBuilder::WriteFrequencyCells(const Block& block, const NameTable& names, ThreadArena& arena,
                                     RunWriter& writer) {
  std::vector<const Part*> parts;
  const std::vector<BusyCell> busy_cells = GroupParts(block.parts, names, parts);
  const SortedEvents all = SortEvents(block.records, names.positions());
  std::vector<std::optional<CellUnion>> unions(busy_cells.size());
  std::vector<PackedCell> merged(busy_cells.size());
  arena.For(busy_cells.size(), 1, [&](size_t i) {
    CellUnion& united = unions[i].emplace(writer.precision());
    for (const Part* part : busy_cells[i].parts) united.Add(part->frequency->Seal());
    united.Add(all.EventsOf(std::ranges::equal_range(all.records, busy_cells[i].cell, {}, CellOf)));
    merged[i] = united.Pack();
    if (merged[i].body) unions[i].reset();  // Only listed events point into it.
  });

  CellUnion united(writer.precision());
  const auto write = [&](size_t slot, std::span<const Record> records, std::optional<size_t> busy) {
    if (busy) return writer.AddCell(slot, std::move(merged[*busy]));
    united.Add(all.EventsOf(records));
    writer.AddCell(slot, united);
    united.Clear();
  };
  ForEachCellOf(all.records, busy_cells, names, writer, write);
}

void RunBuilder::Build(NameTable& names, int precision, bool nodes, ThreadArena& arena, std::vector<SharedRun>& runs) {
  if (blocks_.empty()) return;
  names.UpdateOrder();
  std::vector<const std::pair<const int64_t, Block>*> blocks;
  blocks.reserve(blocks_.size());
  for (const auto& block : blocks_) blocks.push_back(&block);
  const size_t first_run = runs.size();
  runs.resize(first_run + blocks.size());

  arena.For(blocks.size(), 1, [&](size_t i) {
    const auto& [number, block] = *blocks[i];
    uint64_t bytes = block.parts.size() << precision;
    for (const std::span<const Record> chunk : block.records) bytes += chunk.size_bytes();
    const auto run = std::make_shared<MemoryRun>();
    RunWriter writer(0, number, precision, nodes ? bytes : 0, *run);
    (frequency_ ? WriteFrequencyCells : WriteCells)(block, names, arena, writer);
    writer.Finish();
    runs[first_run + i] = run;
  });
}

}  // namespace headcount::internal
