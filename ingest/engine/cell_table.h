// One of a writer's two sides (see epoch_gate.h): a table with the writer's private sketch of each (stream, bucket)
// that it is adding to.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/sketch_body.h"
#include "ingest/engine/frequency_cell.h"
#include "ingest/engine/memory_budget.h"
#include "ingest/stream_names.h"

namespace headcount::internal {

using Instant = std::chrono::steady_clock::time_point;

// A writer's sketch of one (stream, bucket). Sealing copies a cell and does not clear it, so a dense cell keeps its
// registers and their floor (a lower bound on them).
// A dense cell's "twin" is its copy on the writer's other side; see CellTable::Send().
struct Cell {
  // Tokens from mixed Add calls wait here while `body` is sparse, because appending to a vector is much cheaper than
  // inserting into a set.
  std::vector<uint32_t> pending{};
  int64_t bucket;
  StreamId stream;
  bool dirty = false;    // The cell was written in this epoch, and so is on the table's dirty list.
  bool ready = false;    // The cell is dense, and its twin has been sent (if this writer makes twins).
  Cell* next = nullptr;  // The next cell in the same hash chain.
  SketchBody body;
  Charge<MemoryBudget::kWriters> charge;
  Cell* next_dirty = nullptr;

  size_t sealed_tokens = 0;
  // Set if the cell is sparse and gained only a few tokens when it was last sealed. Sealing copies all of its tokens,
  // so records would serve it better.
  bool trickling = false;
  // When the sealer last found the cell dirty. Twins share the time, so that they are released together.
  Instant used{};
  std::shared_ptr<Instant> twins_used{};
  // With frequency this is set, and takes the place of `body` and `pending`.
  std::unique_ptr<FrequencyCell> frequency{};

  void Recharge() { charge.Set(sizeof(Cell) + kOverheadPerSketch + heap_bytes()); }
  [[nodiscard]] size_t heap_bytes() const {
    return body.heap_bytes() + pending.capacity() * sizeof(uint32_t) + (frequency ? frequency->heap_bytes() : 0);
  }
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

// A chained hash table that owns its cells. The thread that holds the side (see epoch_gate.h) has exclusive use of the
// table, except that the writer may call Send() at any time.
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
  // Returns the head of the dirty list.
  [[nodiscard]] Cell* dirty() const { return dirty_; }
  // Empties the dirty list. Call it once the dirty cells are sealed.
  void MarkClean(Instant now);
  // Returns how many times MarkClean() has been called.
  [[nodiscard]] uint64_t epochs() const { return epochs_; }

  // Frees the cells for which `should_free` returns true. No cell may be dirty.
  void Release(const std::function<bool(Cell&)>& should_free);
  // Returns the table's memory use as of the last Release().
  [[nodiscard]] size_t bytes() const { return bytes_; }

  // Puts a twin (a copy) of `cell`, which has just become dense on the other side, in this side's inbox. Everything
  // that the twin needs is allocated here, so that adding to a dense (stream, bucket) allocates nothing after the sides
  // swap. Only the writer calls this, and the sealer may hold this side meanwhile.
  void Send(Cell& cell);
  // Moves the twins in the inbox into the table, without allocating. Unless the inbox is empty, no cell may be dirty.
  void Receive() {
    if (inbox_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
      ReceiveAll();
    }
  }

 private:
  static constexpr size_t kMinChains = 8;

  struct Parcel {
    std::unique_ptr<Cell> cell;
    // A larger array of hash chains, so that Receive() can grow the table without allocating. It is included each time
    // the number of parcels in the inbox doubles, and is empty otherwise.
    std::vector<Cell*> chains;
    Parcel* next;
  };

  // Streams are numbered consecutively, so adding the stream to a hash of the bucket spreads one bucket's streams over
  // consecutive chains.
  Cell*& ChainOf(StreamId stream, int64_t bucket) {
    const uint64_t offset = (static_cast<uint64_t>(bucket) * 0x9e3779b97f4a7c15) >> 32;
    return chains_[(StreamIdAccess::ValueOf(stream) + offset) & (chains_.size() - 1)];
  }

  // Doubles the number of chains without visiting any cell, which would hold up an Add. Each new chain starts as an
  // alias of an old one. That serves to find and add cells, and the sealer calls Untangle() before any is removed.
  void Double();
  void Untangle();
  void Link(Cell* cell);
  void Rehash(std::vector<Cell*> chains);
  void ReceiveAll();
  template <class Predicate>
  void EraseIf(Cell*& chain, const Predicate& predicate);

  std::vector<Cell*> chains_;  // The size is a power of two.
  Cell* dirty_ = nullptr;
  // A lock-free stack: the writer pushes, and the thread that holds the side pops everything at once.
  std::atomic<Parcel*> inbox_{nullptr};
  bool tangled_ = false;
  uint64_t epochs_ = 0;
  size_t size_ = 0;
  size_t bytes_ = 0;
  size_t parcels_sent_ = 0;  // How many parcels the writer has sent since it last found the inbox empty.
};

}  // namespace headcount::internal
