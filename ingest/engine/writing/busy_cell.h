// What a writer keeps for one stream in one bucket, once that has proved busy.
#pragma once

#include <bit>
#include <chrono>
#include <cstring>
#include <memory>
#include <span>

#include "core/runs/cell_union.h"
#include "ingest/engine/limits/memory_budget.h"

namespace headcount::internal {

using Instant = std::chrono::steady_clock::time_point;

class BusyCell;

// The part of a cell that each event reads.
struct CellHead {
  uint32_t* next = nullptr;  // The free part of the cell's list. It is empty while the cell is not dirty.
  uint32_t* end = nullptr;
  uint8_t* registers = nullptr;  // It is set once a dense sketch has changed in this epoch, and may then be raised.
  int64_t bucket = 0;
  uint32_t stream = UINT32_MAX;
  BusyCell* chained = nullptr;  // The next cell in the same hash chain.
};

// An event is only appended to a list, because the ends of thousands of lists fit the CPU's cache and their registers
// do not. A full list is folded into the sketch in one go. Sealing takes the list, and the sketch if that has changed.
// Dense registers then stay, so that they keep their floor.
class BusyCell : public CellHead {
 public:
  BusyCell(uint32_t number, int64_t in_bucket, int precision, bool frequency, MemoryBudget* budget);

  // The functions in this group need a dirty cell.

  [[nodiscard]] bool full() const { return next == end; }
  // Takes a token or, with frequency, a HashedEvent. The list must not be full.
  template <class Entry>
  void Append(Entry entry) {
    uint32_t* const place = next;
    next = place + (std::is_same_v<Entry, HashedEvent> ? kWordsPerEvent : 1);
    // Too many lists grow at once for the CPU to follow them itself.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(place) + 64), 1);
    std::memcpy(place, &entry, sizeof(entry));
  }
  // Folds or lengthens a full list.
  void MakeRoom();
  // These two pass by the list. The first is for a cell without frequency, and the second for one with it.
  void Add(const IdSpan& ids, const Scheme& scheme);
  void Add(const uint64_t* ids, const uint64_t* events, size_t size);

  // Whether the cell has become dense and has no twin yet.
  [[nodiscard]] bool wants_twin() const { return body_.dense() && !twins_used_; }
  // Returns a copy for the writer's other side. Adding to either cell then allocates nothing.
  std::unique_ptr<BusyCell> MakeTwin();

  // The sealer calls the functions in this group. It may repeat them if sealing fails.

  [[nodiscard]] bool has_news() const;
  [[nodiscard]] std::span<const uint32_t> listed() const { return {list_.get(), next}; }
  // Returns null if the sketch has nothing new.
  [[nodiscard]] const SketchBody* changed_body() const { return changed_ && !body_.empty() ? &body_ : nullptr; }
  // Returns all this epoch's events of a cell with frequency.
  PackedCell SealEvents();

  // CellTable calls these two when the cell gets its first event of an epoch, and once that epoch is sealed.
  void Open() { end = list_.get() + capacity_; }
  void Restart(Instant now);

  // When the sealer last found the cell dirty. Twins share the time, so that they are released together.
  Instant& last_used() { return twins_used_ ? *twins_used_ : used_; }
  [[nodiscard]] size_t capacity() const { return capacity_; }
  [[nodiscard]] size_t bytes() const;

  bool dirty = false;  // The cell was written in this epoch, and so is on the table's dirty list.
  BusyCell* next_dirty = nullptr;

 private:
  // Each epoch hands over only its own events, so a sample is not written again and again. What stays is the sample's
  // limit, which then drops most of the next epoch's IDs at once. The limit is sealed with those events, so the stored
  // sample is right even if the earlier epochs have been erased meanwhile.
  struct WithFrequency {
    CellUnion fresh;
    EventSample smallest_ids{};  // Each has one made-up event.
  };

  // Returns how many words the list should come to hold.
  [[nodiscard]] size_t FullCapacity() const;
  void Fold();
  void Resize(size_t capacity);
  void Recharge() { charge_.Set(bytes() + kOverheadPerSketch); }

  bool changed_ = false;
  size_t capacity_ = 0;
  std::unique_ptr<uint32_t[]> list_;  // NOLINT(modernize-avoid-c-arrays): a vector would write zeros to it first.
  SketchBody body_;
  std::unique_ptr<WithFrequency> frequency_;  // With frequency it takes the place of `body_`.
  Charge<MemoryBudget::kWriters> charge_;
  Instant used_{};
  std::shared_ptr<Instant> twins_used_;
};

}  // namespace headcount::internal
