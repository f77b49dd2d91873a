#include "ingest/store/cell_buffer.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/runs/run_writer.h"

namespace headcount::internal {

uint32_t CellBuffer::NumberOf(std::string_view stream) {
  if (!cells_.empty() && names_[cells_.back().stream] == stream) return cells_.back().stream;
  const auto [found, added] = numbers_.try_emplace(std::string(stream), static_cast<uint32_t>(names_.size()));
  if (added) {
    names_.emplace_back(found->first);
    bytes_ += 2 * sizeof(*found) + stream.size();
  }
  return found->second;
}

void CellBuffer::AddPacked(std::string_view stream, int64_t bucket, PackedCell cell) {
  has_frequency_ = cell.has_frequency;
  cells_.push_back(
      {bucket, NumberOf(stream), static_cast<uint32_t>(cell.words.size()), cell.body ? dense_.size() : tokens_.size()});
  tokens_.insert(tokens_.end(), cell.words.begin(), cell.words.end());
  bytes_ += sizeof(Cell) + cell.words.size_bytes();
  if (!cell.body) return;
  bytes_ += sizeof(SketchBody) + cell.sketch_bytes();
  dense_.push_back(std::move(cell));
}

void CellBuffer::Add(std::string_view stream, int64_t bucket, SketchBody body) {
  if (body.dense()) return AddPacked(stream, bucket, {.body = std::make_shared<SketchBody>(std::move(body))});
  AddPacked(stream, bucket, {.words = body.tokens().Sorted()});
}

void CellBuffer::Add(std::string_view stream, int64_t bucket, CellUnion& cell) {
  AddPacked(stream, bucket, cell.Pack());
}

void CellBuffer::Sort() {
  std::vector<uint32_t> order(names_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t stream) { return names_[stream]; });
  std::vector<uint32_t> ranks(order.size());
  std::vector<std::string_view> sorted(order.size());
  for (uint32_t rank = 0; rank < order.size(); ++rank) {
    ranks[order[rank]] = rank;
    sorted[rank] = names_[order[rank]];
  }
  names_ = std::move(sorted);
  for (Cell& cell : cells_) cell.stream = ranks[cell.stream];
  const auto place = [](const Cell& cell) { return std::pair(BlockOf(cell.bucket), cell.stream); };
  if (!std::ranges::is_sorted(cells_, {}, place)) std::ranges::sort(cells_, {}, place);
}

SharedRun CellBuffer::MakeRun(std::span<const Cell> cells, CellUnions& unions) const {
  const auto run = std::make_shared<MemoryRun>();
  RunWriter writer(0, BlockOf(cells.front().bucket), precision_, 0, *run);
  for (size_t i = 0; i < cells.size(); ++i) {
    const Cell& cell = cells[i];
    CellUnion& target = unions.Use(SlotOf(cell.bucket));
    if (cell.tokens == 0) {
      target.Add(dense_[cell.first]);
    } else {
      target.Add(PackedCell{has_frequency_, std::span(tokens_).subspan(cell.first, cell.tokens)});
    }
    if (i + 1 == cells.size() || cells[i + 1].stream != cell.stream) writer.AddStream(names_[cell.stream], unions);
  }
  writer.Finish();
  return run;
}

std::vector<SharedRun> CellBuffer::TakeRuns() {
  Sort();
  std::vector<SharedRun> runs;
  CellUnions unions(kSlots, precision_);
  for (size_t first = 0, end = 0; first < cells_.size(); first = end) {
    while (end < cells_.size() && BlockOf(cells_[end].bucket) == BlockOf(cells_[first].bucket)) ++end;
    runs.push_back(MakeRun(std::span(cells_).subspan(first, end - first), unions));
  }
  *this = CellBuffer(precision_);
  return runs;
}

}  // namespace headcount::internal
