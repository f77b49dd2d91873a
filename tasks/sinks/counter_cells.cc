#include "tasks/sinks/counter_cells.h"

#include <algorithm>

#include "ingest/stream_names.h"

namespace headcount::tasks {

CounterCells::CounterCells(const std::string& algorithm, const CounterOptions& options)
    : algorithm_(algorithm), max_memory_(options.max_memory), counters_(algorithm, options) {}

void CounterCells::Add(const readers::EventBatch& batch) {
  const std::lock_guard lock(mutex_);
  const auto cell_of = [&](size_t i) {
    return std::pair(batch.streams[batch.streams.size() == 1 ? 0 : i], batch.times[batch.times.size() == 1 ? 0 : i]);
  };
  for (size_t first = 0, end = 0; first < batch.ids.size; first = end) {
    const auto cell = cell_of(first);
    while (end < batch.ids.size && cell_of(end) == cell) ++end;
    if (cell.first == StreamId()) continue;
    std::unique_ptr<Counter>& counter = lines_[internal::StreamIdAccess::ValueOf(cell.first)].slots[cell.second];
    if (!counter) counter = counters_.Make();
    internal::CounterAccess::Add(*counter, batch.IdsBetween(first, end));
  }
  CheckMemory(batch.ids.size);
}

void CounterCells::CheckMemory(uint64_t added) {
  until_measuring_ -= std::min(added, until_measuring_);
  if (until_measuring_ > 0) return;
  constexpr uint64_t kBytesOfAnyCell = 256;
  uint64_t bytes = 0;
  for (const auto& [stream, line] : lines_) {
    for (const auto& [start, counter] : line.slots) bytes += kBytesOfAnyCell + counter->Bytes();
  }
  if (bytes > max_memory_) internal::ThrowAtMemoryLimit(algorithm_, max_memory_);
  until_measuring_ = internal::IdsUntilMeasuring(bytes, max_memory_) / 2;
}

Count CounterCells::EstimateOf(const Counter& counter) {
  if (std::string warning = counter.Warning(); !warning.empty()) warnings_.insert(std::move(warning));
  return counter.Estimate();
}

// Merges the slots in `range`, and returns their count. The slots are freed as they are merged, unless the window is
// rolling and later rows still need them.
Count CounterCells::Unite(Line& line, internal::TimeRange range, bool rolling) {
  std::unique_ptr<Counter> united;
  for (auto slot = line.slots.lower_bound(range.from); slot != line.slots.end() && slot->first < range.to;) {
    if (!united) united = rolling ? counters_.Make() : std::move(slot->second);
    if (slot->second) united->Merge(*slot->second);
    slot = rolling ? std::next(slot) : line.slots.erase(slot);
  }
  return united ? EstimateOf(*united) : Count();
}

void CounterCells::Fill(std::vector<AnswerRow>& rows, const SeriesOptions& series, Engine& engine) {
  for (AnswerRow& row : rows) {
    Line& line = lines_[internal::StreamIdAccess::ValueOf(engine.Stream(row.stream))];
    if (!series.cumulative) {
      row.count = Unite(line, series.every ? *row.range : internal::TimeRange(), series.rolling.has_value());
      continue;
    }
    if (!line.total) line.total = counters_.Make();
    for (auto slot = line.slots.begin(); slot != line.slots.end() && slot->first < row.range->to;
         slot = line.slots.erase(slot)) {
      line.total->Merge(*slot->second);
    }
    row.count = EstimateOf(*line.total);
    row.new_ids = line.rise.To(row.count, std::nullopt);
  }
  if (series.top == 0) return;
  std::ranges::sort(rows, [](const AnswerRow& a, const AnswerRow& b) {
    return a.count.value != b.count.value ? a.count.value > b.count.value : a.stream < b.stream;
  });
  rows.resize(std::min(rows.size(), series.top));
}

}  // namespace headcount::tasks
