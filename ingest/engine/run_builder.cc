#include "ingest/engine/run_builder.h"

#include <algorithm>
#include <bit>

#include "core/runs/run_writer.h"

namespace headcount::internal {
namespace {

constexpr Record kTokenBits = UINT32_MAX;
constexpr int kStreamShift = 32 + kSlotBits;

// Puts the stream's position in order of name where its number was.
Record ByName(Record record, const uint32_t* positions) {
  return Record{positions[record >> kStreamShift]} << kStreamShift | record % (Record{1} << kStreamShift);
}

// Sorts records by stream name and slot, with a radix sort that passes over the bits in which they all agree.
std::vector<Record> SortRecords(std::span<const std::span<const Record>> chunks, const uint32_t* positions) {
  size_t size = 0;
  for (const std::span<const Record> chunk : chunks) size += chunk.size();
  std::vector<Record> records(size);
  Record* out = records.data();
  Record any = 0;
  Record all = UINT64_MAX;
  for (const std::span<const Record> chunk : chunks) {
    for (const Record record : chunk) {
      const Record renamed = *out++ = ByName(record, positions);
      any |= renamed;
      all &= renamed;
    }
  }
  if (size < 64) {
    std::ranges::sort(records);
    return records;
  }
  std::vector<Record> other;
  std::vector<size_t> starts;
  for (Record differing = (any ^ all) & ~kTokenBits; differing != 0;) {
    // The passes that are left share the bits that are left evenly.
    const int shift = std::countr_zero(differing);
    const int width = static_cast<int>(std::bit_width(differing)) - shift;
    const int max_bits = size < 4096 ? 8 : 11;
    const int passes = (width + max_bits - 1) / max_bits;
    const Record mask = (Record{1} << (width + passes - 1) / passes) - 1;
    differing &= ~(mask << shift);
    starts.assign(mask + 1, 0);
    for (const Record record : records) ++starts[record >> shift & mask];
    size_t sum = 0;
    for (size_t& start : starts) sum += std::exchange(start, sum);
    other.resize(size);
    for (const Record record : records) other[starts[record >> shift & mask]++] = record;
    records.swap(other);
  }
  return records;
}

}  // namespace

std::vector<RunBuilder::BusyCell> RunBuilder::ReduceParts(std::vector<Part> parts, const NameTable& names,
                                                          int precision, ThreadArena& arena) {
  for (Part& part : parts) part.cell = ByName(part.cell, names.positions().data());
  std::ranges::sort(parts, {}, &Part::cell);
  std::vector<BusyCell> cells;
  std::vector<size_t> starts;
  std::vector<const SketchBody*> bodies(parts.size());
  std::vector<std::span<const uint32_t>> tokens(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    bodies[i] = parts[i].body;
    tokens[i] = parts[i].tokens;
    if (i > 0 && parts[i].cell == parts[i - 1].cell) continue;
    cells.push_back({parts[i].cell, nullptr});
    starts.push_back(i);
  }
  starts.push_back(parts.size());
  arena.For(cells.size(), kBucketsPerTask, [&](size_t i) {
    const size_t count = starts[i + 1] - starts[i];
    const auto body =
        std::make_shared<SketchBody>(arena.Reduce(std::span(bodies).subspan(starts[i], count), precision));
    body->AddManyTokens(std::span(tokens).subspan(starts[i], count));
    cells[i].body = body;
  });
  return cells;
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
    const std::vector<BusyCell> busy_cells = ReduceParts(block.parts, names, precision, arena);
    const std::vector<Record> records = SortRecords(block.records, names.positions().data());
    const uint64_t bytes = records.size() * sizeof(Record) + (busy_cells.size() << precision);
    const auto run = std::make_shared<MemoryRun>();
    RunWriter writer(0, number, precision, nodes ? bytes : 0, *run);

    auto record = records.begin();
    auto busy = busy_cells.begin();
    // No cell has the key UINT64_MAX, which stands for the end.
    const auto next_cell = [&] {
      return std::min(record != records.end() ? *record & ~kTokenBits : UINT64_MAX,
                      busy != busy_cells.end() ? busy->cell : UINT64_MAX);
    };
    CellUnion united(precision);
    std::vector<uint32_t> tokens;
    for (Record cell = next_cell(); cell != UINT64_MAX;) {
      tokens.clear();
      for (; record != records.end() && (*record & ~kTokenBits) == cell; ++record)
        tokens.push_back(static_cast<uint32_t>(*record));
      const bool is_busy = busy != busy_cells.end() && busy->cell == cell;
      const size_t slot = (cell >> 32) % kSlots;
      if (tokens.size() == 1 && !is_busy) {
        writer.AddCell(slot, tokens.front());
      } else {
        if (is_busy) united.Add((busy++)->body);
        if (!tokens.empty()) united.Add(tokens);
        writer.AddCell(slot, united);
        united.Clear();
      }
      const Record stream = std::exchange(cell, next_cell()) >> kStreamShift;
      if (cell >> kStreamShift != stream) writer.EndStream(names.NameAt(stream));
    }
    writer.Finish();
    runs[first_run + i] = run;
  });
}

}  // namespace headcount::internal
