// One side of a writer: its own sketch of each (stream, bucket) that it is in.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/sketch_body.h"
#include "ingest/engine/memory_budget.h"
#include "ingest/stream_names.h"

namespace headcount::internal {

using Instant = std::chrono::steady_clock::time_point;

// Sealing copies from a cell and does not clear it, so a dense cell keeps its registers and their floor.
struct Cell {
  // Tokens of mixed events that are not in `body` yet, while that is sparse. Appending costs far less than a set does.
  std::vector<uint32_t> pending{};
  int64_t bucket;
  StreamId stream;
  bool dirty = false;    // Written in this epoch, and so on the table's dirty list.
  bool ready = false;    // Dense, and the other side has been given its twin, if it is to have one.
  Cell* next = nullptr;  // In the same chain of the table.
  SketchBody body;
  Charge<MemoryBudget::kWriters> charge;
  Cell* next_dirty = nullptr;

  size_t sealed_tokens = 0;
  // When the sealer last found the cell dirty. Twins share the time, so that they are released together.
  Instant used{};
  std::shared_ptr<Instant> twins_used{};

  void Recharge() { charge.Set(sizeof(Cell) + kOverheadPerSketch + heap_bytes()); }
  [[nodiscard]] size_t heap_bytes() const { return body.heap_bytes() + pending.capacity() * sizeof(uint32_t); }
  // Moves the pending tokens into the body.
  void Settle() {
    if (pending.capacity() == 0) return;
    const std::span<const uint32_t> tokens = pending;
    body.AddManyTokens({&tokens, 1});
    pending = std::vector<uint32_t>();
    Recharge();
  }
  Instant& last_used() { return twins_used ? *twins_used : used; }
};

// A chained hash table that owns its cells. Whoever holds the side (see epoch_gate.h) has exclusive use of it, but for
// Send().
class alignas(64) CellTable {
 public:
  CellTable() : chains_(kMinChains) {}
  CellTable(const CellTable&) = delete;
  CellTable& operator=(const CellTable&) = delete;
  ~CellTable();

  [[nodiscard]] Cell* Find(StreamId stream, int64_t bucket) {
    Cell* cell = ChainOf(stream, bucket);
    while (cell != nullptr && (cell->stream != stream || cell->bucket != bucket)) cell = cell->next;
    return cell;
  }

  Cell& Create(StreamId stream, int64_t bucket, int precision, MemoryBudget& budget);

  void MarkDirty(Cell& cell) {
    cell.dirty = true;
    cell.next_dirty = dirty_;
    dirty_ = &cell;
  }
  // The head of the dirty list.
  [[nodiscard]] Cell* dirty() const { return dirty_; }
  // Empties the dirty list, once its cells are sealed.
  void MarkClean(Instant now);
  // How often that has been done.
  [[nodiscard]] uint64_t epochs() const { return epochs_; }

  // Frees the cells that `left` picks. No cell may be dirty.
  void Release(const std::function<bool(Cell&)>& left);
  // As of the last Release().
  [[nodiscard]] size_t bytes() const { return bytes_; }

  // Leaves a copy of `cell`, which has just gone dense on the other side, in this side's inbox. All that the copy
  // needs is allocated here, so that adding to a dense (stream, bucket) allocates nothing when the epoch turns.
  // Only the writer calls this, while the sealer may hold this side.
  void Send(Cell& cell);
  // Moves the inbox into the table, without allocating. If there is any, no cell may be dirty.
  void Receive() {
    if (inbox_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
      ReceiveAll();
    }
  }

 private:
  static constexpr size_t kMinChains = 8;

  struct Parcel {
    std::unique_ptr<Cell> cell;
    std::vector<Cell*> chains;  // Room for the parcels so far, each time that their number doubles.
    Parcel* next;
  };

  // Streams are numbered in a row, so within one bucket they never collide.
  Cell*& ChainOf(StreamId stream, int64_t bucket) {
    const uint64_t offset = (static_cast<uint64_t>(bucket) * 0x9e3779b97f4a7c15) >> 32;
    return chains_[(StreamIdAccess::ValueOf(stream) + offset) & (chains_.size() - 1)];
  }

  void Link(Cell* cell);
  void Rehash(std::vector<Cell*> chains);
  void ReceiveAll();
  template <class Predicate>
  void EraseIf(Cell*& chain, const Predicate& predicate);

  std::vector<Cell*> chains_;  // A power of two.
  Cell* dirty_ = nullptr;
  std::atomic<Parcel*> inbox_{nullptr};  // A stack: the writer pushes, and the side's holder takes all.
  uint64_t epochs_ = 0;
  size_t size_ = 0;
  size_t bytes_ = 0;
  size_t parcels_sent_ = 0;  // The writer's count since it last found the inbox empty.
};

}  // namespace headcount::internal
