#include "ingest/engine/cell_grid.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "core/id_hash.h"

namespace headcount::internal {

CellGrid::CellGrid(int precision, MemoryBudget& budget) : precision_(precision), charge_(&budget) {
  slots_.fill({0, &no_end_, 0, nullptr});
}

[[gnu::always_inline]] inline CellGrid::Slot& CellGrid::SlotOf(int64_t bucket) {
  size_t i = (static_cast<uint64_t>(bucket) * 0x9e3779b97f4a7c15) >> (64 - std::countr_zero(4 * kMaxRows));
  while (slots_[i].bucket != bucket && slots_[i].row != nullptr) i = (i + 1) % slots_.size();
  return slots_[i];
}

template <class SlotOfEvent>
size_t CellGrid::AddEach(const Events& events, const SlotOfEvent& slot_of, uint16_t* others) {
  const uint32_t* const streams = events.streams.data();
  const uint32_t* const tokens = events.tokens;
  const size_t size = events.streams.size();
  const auto end_of = [&](size_t i) -> uint32_t*& {
    const Slot& slot = slot_of(i);
    return slot.ends[std::min(streams[i], slot.last_stream)];
  };
  size_t left = 0;
  const auto add = [&](size_t i) {
    uint32_t*& end = end_of(i);
    uint32_t* const place = end;
    if (place == nullptr) [[unlikely]] {
      others[left++] = static_cast<uint16_t>(i);
      return;
    }
    // Too many lists grow at once for the CPU to follow them itself.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(place) + 64), 1);
    *place = tokens[i];
    end = place + 1;
    if (std::bit_cast<uintptr_t>(end) % sizeof(Chunk) == 0) [[unlikely]] {
      Extend(*slot_of(i).row, streams[i]);
    }
  };
  if (takes_nearly_all_) {
    for (size_t i = 0; i < size; ++i) add(i);
    return left;
  }
  // It cannot be predicted whether an event has a list, so the events are first split without a branch.
  std::array<uint16_t, kHashBatch> listed;
  for (size_t i = 0; i < size; ++i) {
    others[left] = listed[i - left] = static_cast<uint16_t>(i);
    left += end_of(i) == nullptr ? 1U : 0U;
  }
  for (const size_t i : std::span(listed).first(size - left)) add(i);
  return left;
}

size_t CellGrid::Add(const Events& events, uint16_t* others) {
  const auto own_row = [this, buckets = events.buckets.data()](size_t i) -> const Slot& { return SlotOf(buckets[i]); };
  const auto same_row = [slot = own_row(0)](size_t /*event*/) -> const Slot& { return slot; };
  const size_t left = events.buckets.size() == 1 ? AddEach(events, same_row, others) : AddEach(events, own_row, others);
  takes_nearly_all_ = 16 * left < events.streams.size();
  offered_ += events.streams.size();
  taken_ += events.streams.size() - left;
  return left;
}

void CellGrid::Open(uint32_t stream, int64_t bucket) {
  Slot& slot = SlotOf(bucket);
  if (stream >= kMaxStreams || (slot.row == nullptr && rows_.size() == kMaxRows)) return;
  if (slot.row == nullptr) slot = {bucket, &no_end_, 0, &rows_.emplace_back(Row{bucket})};
  Row& row = *slot.row;
  if (stream >= slot.last_stream) {
    const uint32_t width = std::bit_ceil(stream + 1);
    const size_t bytes = (width - slot.last_stream) * 2 * sizeof(void*);
    row.lists.resize(width);
    row.ends.resize(width + 1);
    slot = {bucket, row.ends.data(), width, &row};
    unproven_bytes_ += bytes;
    Count(bytes);
  }
  if (!row.lists[stream]) {
    row.lists[stream] = std::make_unique<List>();
    unproven_bytes_ += sizeof(Chunk);
    Count(sizeof(List) + kOverheadPerSketch);
  }
  if (row.ends[stream] == nullptr) Extend(row, stream);
}

[[gnu::noinline]] void CellGrid::Extend(Row& row, uint32_t stream) {
  row.ends[stream] = nullptr;  // It stays so if an allocation fails.
  List& list = *row.lists[stream];
  if (!list.chunks.empty() && !std::exchange(list.proven, true)) {
    unproven_bytes_ -= std::min(unproven_bytes_, sizeof(Chunk) + 4 * sizeof(void*));
  }
  // Twice as many tokens as a sparse body holds are likely to make it dense in one step.
  const size_t enough = SketchBody(precision_).sparse_limit() * (list.body && list.body->dense() ? 1 : 2);
  if (list.chunks.size() * kChunkTokens >= enough) MoveToBody(list);
  if (free_chunks_.empty()) AddSlab();
  row.ends[stream] = list.chunks.emplace_back(free_chunks_.back())->tokens.data();
  free_chunks_.pop_back();
}

// A grid that has grown large asks for huge pages, which saves thousands of page faults.
void CellGrid::AddSlab() {
  constexpr size_t kHugePageBytes = size_t{2} << 20;
  const bool huge = chunks_ * sizeof(Chunk) >= kHugePageBytes / 2;
  const size_t count = huge ? kHugePageBytes / sizeof(Chunk) : 64;
  free_chunks_.reserve(std::bit_ceil(chunks_ + count));  // So freeing a chunk never allocates.
  Slab slab(static_cast<Chunk*>(std::aligned_alloc(huge ? kHugePageBytes : sizeof(Chunk), count * sizeof(Chunk))));
  if (!slab) throw std::bad_alloc();
  if (huge) madvise(slab.get(), kHugePageBytes, MADV_HUGEPAGE);
  Chunk* const first = slabs_.emplace_back(std::move(slab)).get();
  for (size_t i = count; i > 0; --i) free_chunks_.push_back(first + i - 1);
  chunks_ += count;
  Count(count * sizeof(Chunk));
}

void CellGrid::MoveToBody(List& list) {
  if (!list.body) list.body = std::make_shared<SketchBody>(precision_);
  std::vector<std::span<const uint32_t>> tokens(list.chunks.size());
  std::ranges::transform(list.chunks, tokens.begin(), [](const Chunk* chunk) { return std::span(chunk->tokens); });
  const size_t before = list.body->heap_bytes();
  list.body->AddManyTokens(tokens);
  Count(list.body->heap_bytes() - before);
  free_chunks_.insert(free_chunks_.end(), list.chunks.begin(), list.chunks.end());
  list.chunks.clear();
}

void CellGrid::Collect(RunBuilder& builder) {
  // A run may have kept the bodies that an earlier try gave away.
  const bool again = std::exchange(collected_, true);
  for (const Row& row : rows_) {
    for (uint32_t stream = 0; stream < row.lists.size(); ++stream) {
      const List* const list = row.lists[stream].get();
      if (list == nullptr) continue;
      RunBuilder::TokenLists tokens;
      tokens.reserve(list->chunks.size());
      for (const Chunk* chunk : list->chunks) tokens.emplace_back(chunk->tokens);
      if (const uint32_t* const end = row.ends[stream]) tokens.back() = {tokens.back().data(), end};
      builder.GiveCell(stream, row.bucket, again && list->body ? std::make_shared<SketchBody>(*list->body) : list->body,
                       std::move(tokens));
    }
  }
}

}  // namespace headcount::internal
