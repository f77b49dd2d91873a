// A writer's cache from stream number to cell, which saves mixed Add calls a hash table lookup per event.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "ingest/engine/cell_table.h"
#include "util/zeroed_array.h"

namespace headcount::internal {

// The cache holds only dirty cells of one bucket in one epoch. Only the writer's thread uses it, while holding a Pass.
class HotStreams {
 public:
  // Grows the cache to cover stream `number`. Streams after the first 65,536 are never cached.
  void Expect(uint32_t number) {
    if (number < unknown_ || number >= kMaxHotStreams) return;
    // The arrays get their full size at once, so that they are never copied. Only the pages in use take memory.
    if (unknown_ == 0) {
      known_ = ZeroedArray<uint32_t>(kMaxHotStreams);
      cells_ = ZeroedArray<Cell*>(kMaxHotStreams + 1);
      registers_ = ZeroedArray<uint8_t*>(kMaxHotStreams + 1);
    }
    unknown_ = std::clamp(2 * number, 64U, kMaxHotStreams);
  }

  // Points the cache at `table` and `bucket`. Clears the cache if the table, its epoch or the bucket has changed.
  void MoveTo(const CellTable& table, int64_t bucket) {
    if (&table == table_ && table.epochs() == epochs_ && bucket == bucket_) return;
    for (const uint32_t number : std::span(known_.data(), std::exchange(known_size_, 0))) {
      cells_[number] = nullptr;
      registers_[number] = nullptr;
    }
    table_ = &table;
    epochs_ = table.epochs();
    bucket_ = bucket;
  }

  // Caches `cell` if it is in the current bucket, without allocating. `cell` must be dirty, and belong to the table
  // that was last passed to MoveTo().
  void Offer(uint32_t number, Cell& cell) {
    if (cell.bucket != bucket_ || number >= unknown_) return;
    if (cells_[number] == nullptr) known_[known_size_++] = number;
    cells_[number] = &cell;
    if (cell.ready) registers_[number] = cell.body.mutable_registers();
  }

  // Both arrays are indexed by stream number, and hold null for a stream that is not cached. The entry at unknown() is
  // always null, so a caller can clamp any higher number to that index.
  [[nodiscard]] Cell* const* cells() const { return cells_.data(); }
  // Only cells that are `ready` have their registers here, since adding to such a cell only takes a maximum.
  [[nodiscard]] uint8_t* const* registers() const { return registers_.data(); }
  [[nodiscard]] uint32_t unknown() const { return unknown_; }

 private:
  static constexpr uint32_t kMaxHotStreams = 1 << 16;

  ZeroedArray<Cell*> cells_{1};
  ZeroedArray<uint8_t*> registers_{1};
  uint32_t unknown_ = 0;
  ZeroedArray<uint32_t> known_;  // The numbers of the streams that are cached.
  size_t known_size_ = 0;
  const CellTable* table_ = nullptr;
  uint64_t epochs_ = 0;
  int64_t bucket_ = 0;
};

}  // namespace headcount::internal
