// A writer's shortcut from a stream to its cell, for mixed events.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "ingest/engine/cell_table.h"

namespace headcount::internal {

// It knows dirty cells of one bucket in one epoch, by stream number. Only the writer's thread uses it, within a Pass.
class HotStreams {
 public:
  // Makes room for a stream's number. Streams past the first 65,536 go without.
  void Expect(uint32_t number) {
    if (number < unknown_ || number >= kMaxHotStreams) return;
    const uint32_t size = std::clamp(2 * number, 64U, kMaxHotStreams);
    known_.reserve(size);
    cells_.resize(size + 1);
    registers_.resize(size + 1);
    unknown_ = size;
  }

  // Forgets all, unless nothing has changed.
  void MoveTo(const CellTable& table, int64_t bucket) {
    if (&table == table_ && table.epochs() == epochs_ && bucket == bucket_) return;
    for (const uint32_t number : known_) {
      cells_[number] = nullptr;
      registers_[number] = nullptr;
    }
    known_.clear();
    table_ = &table;
    epochs_ = table.epochs();
    bucket_ = bucket;
  }

  // `cell` is dirty, and of the table that was last moved to. It does not allocate.
  void Offer(uint32_t number, Cell& cell) {
    if (cell.bucket != bucket_ || number >= unknown_) return;
    if (cells_[number] == nullptr) known_.push_back(number);
    cells_[number] = &cell;
    if (cell.ready) registers_[number] = cell.body.mutable_registers();
  }

  // Both have nulls for streams that they do not know, and one at unknown(), which stands for all higher numbers.
  [[nodiscard]] Cell* const* cells() const { return cells_.data(); }
  // Of cells that are ready, where adding is only a maximum.
  [[nodiscard]] uint8_t* const* registers() const { return registers_.data(); }
  [[nodiscard]] uint32_t unknown() const { return unknown_; }

 private:
  static constexpr uint32_t kMaxHotStreams = 1 << 16;

  std::vector<Cell*> cells_{nullptr};
  std::vector<uint8_t*> registers_{nullptr};
  uint32_t unknown_ = 0;
  std::vector<uint32_t> known_;
  const CellTable* table_ = nullptr;
  uint64_t epochs_ = 0;
  int64_t bucket_ = 0;
};

}  // namespace headcount::internal
