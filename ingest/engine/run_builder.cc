#include "ingest/engine/run_builder.h"

#include <algorithm>
#include <bit>
#include <optional>

namespace headcount::internal {
namespace {

constexpr Record kTokenBits = UINT32_MAX;
constexpr int kStreamShift = 32 + kSlotBits;

// Puts the stream's position in order of name where its number was.
Record ByName(Record record, const uint32_t* positions) {
  return Record{positions[record >> kStreamShift]} << kStreamShift | record % (Record{1} << kStreamShift);
}

Record CellOf(Record record) { return record & ~kTokenBits; }

// An event with frequency is sorted as one record, which has its place in the chunks where the token would be.
constexpr int kPlaceBits = std::bit_width(kMaxChunkRecords / kRecordsPerEvent);

const Record* HashesOf(Record sorted, std::span<const std::span<const Record>> chunks) {
  const Record place = sorted & kTokenBits;
  return &chunks[place >> kPlaceBits][place % (1 << kPlaceBits) * kRecordsPerEvent + 1];
}

// Sorts records by stream name and slot, with a radix sort that passes over the bits in which they all agree.
template <size_t kPerEvent>
std::vector<Record> SortRecords(std::span<const std::span<const Record>> chunks, const uint32_t* positions) {
  if (kPerEvent > 1 && chunks.size() > kTokenBits >> kPlaceBits) throw std::bad_alloc();
  size_t size = 0;
  for (const std::span<const Record> chunk : chunks) size += chunk.size() / kPerEvent;
  std::vector<Record> records(size);
  Record* out = records.data();
  Record any = 0;
  Record all = UINT64_MAX;
  for (size_t number = 0; number < chunks.size(); ++number) {
    const std::span<const Record> chunk = chunks[number];
    for (size_t i = 0; i < chunk.size() / kPerEvent; ++i) {
      const Record renamed = ByName(chunk[i * kPerEvent], positions);
      *out++ = kPerEvent == 1 ? renamed : renamed | number << kPlaceBits | i;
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

std::vector<RunBuilder::BusyCell> RunBuilder::GroupParts(std::vector<Part>& parts, const NameTable& names) {
  for (Part& part : parts) part.cell = ByName(part.cell, names.positions().data());
  std::ranges::sort(parts, {}, &Part::cell);
  std::vector<BusyCell> cells;
  for (size_t first = 0, end = 0; first < parts.size(); first = end) {
    while (end < parts.size() && parts[end].cell == parts[first].cell) ++end;
    cells.push_back({parts[first].cell, std::span(parts).subspan(first, end - first)});
  }
  return cells;
}

void RunBuilder::WriteCells(const Block& block, const NameTable& names, ThreadArena& arena, RunWriter& writer) {
  std::vector<Part> parts = block.parts;
  const std::vector<BusyCell> busy_cells = GroupParts(parts, names);
  std::vector<SharedBody> merged(busy_cells.size());
  arena.For(busy_cells.size(), kBucketsPerTask, [&](size_t i) {
    std::vector<const SketchBody*> bodies;
    std::vector<std::span<const uint32_t>> tokens;
    for (const Part& part : busy_cells[i].parts) {
      bodies.push_back(part.body);
      tokens.push_back(part.tokens);
    }
    const auto body = std::make_shared<SketchBody>(arena.Reduce(bodies, writer.precision()));
    body->AddManyTokens(tokens);
    merged[i] = body;
  });

  CellUnion united(writer.precision());
  std::vector<uint32_t> tokens;
  const auto write = [&](size_t slot, std::span<const Record> records, std::optional<size_t> busy) {
    if (records.size() == 1 && !busy) return writer.AddCell(slot, static_cast<uint32_t>(records.front()));
    if (busy) united.Add(merged[*busy]);
    tokens.resize(records.size());
    std::ranges::transform(records, tokens.begin(), [](Record record) { return static_cast<uint32_t>(record); });
    if (!tokens.empty()) united.Add(tokens);
    writer.AddCell(slot, united);
    united.Clear();
  };
  ForEachCellOf(SortRecords<1>(block.records, names.positions().data()), busy_cells, names, writer, write);
}

void RunBuilder::WriteFrequencyCells(const Block& block, const NameTable& names, ThreadArena& arena,
                                     RunWriter& writer) {
  std::vector<Part> parts = block.parts;
  const std::vector<BusyCell> busy_cells = GroupParts(parts, names);
  const std::vector<Record> all = SortRecords<kRecordsPerEvent>(block.records, names.positions().data());
  const auto add = [&](std::span<const Record> records, CellUnion& united) {
    constexpr ptrdiff_t kAhead = 16;
    for (const Record& record : records) {
      if (&all.back() - &record >= kAhead) __builtin_prefetch(HashesOf((&record)[kAhead], block.records));
      const Record* const hashes = HashesOf(record, block.records);
      united.Add(HashedEvent{hashes[0], hashes[1]});
    }
  };
  std::vector<std::optional<CellUnion>> unions(busy_cells.size());
  std::vector<PackedCell> merged(busy_cells.size());
  arena.For(busy_cells.size(), 1, [&](size_t i) {
    CellUnion& united = unions[i].emplace(writer.precision());
    for (const Part& part : busy_cells[i].parts) united.Add(part.frequency->Seal());
    add(std::ranges::equal_range(all, busy_cells[i].cell, {}, CellOf), united);
    merged[i] = united.Pack();
    if (merged[i].body) unions[i].reset();  // Only listed events point into it.
  });

  CellUnion united(writer.precision());
  const auto write = [&](size_t slot, std::span<const Record> records, std::optional<size_t> busy) {
    if (busy) return writer.AddCell(slot, std::move(merged[*busy]));
    add(records, united);
    writer.AddCell(slot, united);
    united.Clear();
  };
  ForEachCellOf(all, busy_cells, names, writer, write);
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
