// The busy cells of one side of a writer.
#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "ingest/engine/writing/busy_cell.h"

namespace headcount::internal {

// A chained hash table that owns its cells. The thread that holds the side (see epoch_gate.h) has exclusive use of the
// table, except that the writer may call Send() at any time.
class alignas(64) CellTable {
 public:
  CellTable() : chains_(kMinChains) {}
  CellTable(const CellTable&) = delete;
  CellTable& operator=(const CellTable&) = delete;
  ~CellTable();

  // Moves the cell to the front of its chain, so that the busiest cell tends to be there.
  [[nodiscard]] BusyCell* Find(uint32_t stream, int64_t bucket) {
    for (BusyCell** link = &ChainOf(stream, bucket); *link != nullptr; link = &(*link)->chained) {
      BusyCell* const cell = *link;
      if (cell->stream != stream || cell->bucket != bucket) continue;
      *link = cell->chained;
      Link(cell);
      return cell;
    }
    return nullptr;
  }

  // Finds the first cell of a chain. It is valid until the table next changes.
  class Heads {
   public:
    explicit Heads(const std::vector<BusyCell*>& chains) : chains_(chains.data()), mask_(chains.size() - 1) {}
    [[nodiscard]] BusyCell* Of(uint32_t stream, int64_t bucket) const {
      return chains_[HashOf(stream, bucket) & mask_];
    }
    // An empty chain gives a head that is of no stream. This takes no branch.
    [[nodiscard]] const CellHead& OrNone(uint32_t stream, int64_t bucket) const {
      static constexpr CellHead kNone;
      const auto head = std::bit_cast<uintptr_t>(static_cast<CellHead*>(Of(stream, bucket)));
      return *std::bit_cast<const CellHead*>(
          head | (std::bit_cast<uintptr_t>(&kNone) & (0 - static_cast<uintptr_t>(head == 0))));
    }

   private:
    BusyCell* const* chains_;
    size_t mask_;
  };
  [[nodiscard]] Heads heads() const { return Heads(chains_); }

  // The table must not have this cell yet.
  BusyCell& Insert(std::unique_ptr<BusyCell> cell);

  // A cell must be dirty before it is added to.
  void MarkDirty(BusyCell& cell) {
    if (std::exchange(cell.dirty, true)) return;
    cell.next_dirty = std::exchange(dirty_, &cell);
    ++dirty_count_;
    cell.Open();
  }
  // Returns the head of the dirty list.
  [[nodiscard]] BusyCell* dirty() const { return dirty_; }
  [[nodiscard]] size_t dirty_count() const { return dirty_count_; }
  // Empties the dirty list. Call it once the dirty cells are sealed.
  void MarkClean(Instant now);

  // Frees the cells for which `should_free` returns true. No cell may be dirty.
  void Release(const std::function<bool(BusyCell&)>& should_free);
  // Returns the table's memory use as of the last Release().
  [[nodiscard]] size_t bytes() const { return bytes_; }

  // Puts a twin (a copy) of `cell`, which has just become dense on the other side, in this side's inbox. Everything
  // that the twin needs is allocated here, so that adding to a dense (stream, bucket) allocates nothing after the sides
  // swap. Only the writer calls this, and the sealer may hold this side meanwhile.
  void Send(BusyCell& cell);
  // Moves the twins in the inbox into the table, without allocating. Unless the inbox is empty, no cell may be dirty.
  void Receive() {
    if (inbox_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
      ReceiveAll();
    }
  }

 private:
  static constexpr size_t kMinChains = 8;
  // With this many, nearly every cell is the first of its chain.
  static constexpr size_t kChainsPerCell = 8;

  struct Parcel {
    std::unique_ptr<BusyCell> cell;
    // A larger array of hash chains, so that Receive() can grow the table without allocating. It is included each time
    // the number of parcels in the inbox doubles, and is empty otherwise.
    std::vector<BusyCell*> chains;
    Parcel* next;
  };

  // Streams are numbered consecutively, so adding the stream to a hash of the bucket spreads one bucket's streams over
  // consecutive chains.
  static size_t HashOf(uint32_t stream, int64_t bucket) {
    return stream + ((static_cast<uint64_t>(bucket) * 0x9e3779b97f4a7c15) >> 32);
  }
  BusyCell*& ChainOf(uint32_t stream, int64_t bucket) { return chains_[HashOf(stream, bucket) & (chains_.size() - 1)]; }

  void Link(BusyCell* cell);
  void Rehash(std::vector<BusyCell*> chains);
  void ReceiveAll();
  template <class Predicate>
  void EraseIf(BusyCell*& chain, const Predicate& predicate);

  std::vector<BusyCell*> chains_;  // The size is a power of two.
  BusyCell* dirty_ = nullptr;
  // A lock-free stack: the writer pushes, and the thread that holds the side pops everything at once.
  std::atomic<Parcel*> inbox_{nullptr};
  size_t dirty_count_ = 0;
  size_t size_ = 0;
  size_t bytes_ = 0;
  size_t parcels_sent_ = 0;  // How many parcels the writer has sent since it last found the inbox empty.
};

}  // namespace headcount::internal
