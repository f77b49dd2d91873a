// The events that a writer has accepted one at a time, and has not yet added to its open side.
//
// Passing the gate (epoch_gate.h) takes an atomic read-modify-write, and one register of many streams is usually a
// cache miss. So a single event is only pushed here, with plain stores. The writer drains the queue in one
// batch when it is full, and before it does anything else inside the gate. The sealer copies what is waiting at the end
// of each epoch, so an idle writer's events still become visible. An event that both of them take is counted once, by
// the merge law.
//
// While all a writer's IDs are integers, they are queued as they are, and hashed together by the vector kernel. From
// its first other ID on, the queue holds hashes.
//
// Events are numbered from 0. The queue holds those from `drained_` up to `pushed_`.
//
// Invariants:
//  1. Only the writer stores to the slots, `pushed_` and `drained_`.
//  2. The writer raises `drained_` only inside the gate, once those events are in its open side. Only after that does
//     it reuse a slot.
//  3. The sealer copies just before it advances the gate, and reads `drained_` before and after, as in a seqlock. If
//     the two agree, the copy is whole. If not, the events are in the side that it is about to close.
//  4. The queue's events are later than all that the writer has added inside the gate. So its calls are sealed in
//  order.
#pragma once

#include <array>
#include <atomic>
#include <span>
#include <utility>
#include <vector>

#include "ingest/engine/writing/batch.h"

namespace headcount::internal {

class EventQueue {
 public:
  // A drain delays one Add by this many events' work, so the size weighs throughput against the slowest call.
  static constexpr size_t kCapacity = 256;

  // Only the writer's thread calls the functions in this group.

  [[nodiscard]] bool has_room() const { return size_ < room_; }
  [[nodiscard]] bool holds_hashes() const { return holds_hashes_.load(std::memory_order_relaxed); }
  // Returns whether the event is accepted, which it is unless the queue has been shut. Needs has_room().
  [[gnu::always_inline]] bool Push(StreamId stream, Time time, uint64_t id) {
    // Release, acquired by Copy(): a sealer that sees the new content of a slot also sees that `drained_` has risen.
    const size_t slot = size_++;
    std::atomic_ref(streams_[slot]).store(stream, std::memory_order_release);
    std::atomic_ref(times_[slot]).store(time, std::memory_order_release);
    std::atomic_ref(ids_[slot]).store(id, std::memory_order_release);
    pushed_.store(pushed_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
    // This pairs with the process-wide barrier before Close(): either the sealer sees the event, or we see the flag.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return !shut_.load(std::memory_order_relaxed) || AcceptLast();
  }

  // Calls `add(batch)` with the events that the sealer has not taken, and empties the queue. If `add` throws,
  // they stay. The writer must be inside the gate.
  template <class Add>
  void Drain(const Add& add) {
    if (size_ == 0) return;
    const uint64_t first = drained_.load(std::memory_order_relaxed);
    // Relaxed: a stale value only adds some events twice.
    const size_t skipped = std::max(sealed_.load(std::memory_order_relaxed), first) - first;
    add(BatchOf(streams_.data() + skipped, times_.data() + skipped, ids_.data() + skipped, size_ - skipped,
                holds_hashes()));
    drained_.store(first + std::exchange(size_, 0), std::memory_order_release);
  }
  // The queue takes no events until the writer has been inside the gate, and has called this there after Drain().
  void Open(bool for_integers) {
    room_ = kCapacity;
    if (!for_integers) holds_hashes_.store(true, std::memory_order_release);  // As for a slot in Push().
  }

  // Only the sealer calls the functions in this group.

  // Copies the events that are waiting. Call it just before advancing the gate.
  void Copy();
  [[nodiscard]] Batch copied() const {
    return BatchOf(copied_streams_.data(), copied_times_.data(), copied_ids_.data(), copied_ids_.size(),
                   copied_hashes_);
  }
  // Call this once the copy and the closed side are sealed.
  void MarkSealed() { sealed_.store(copied_up_to_, std::memory_order_release); }

  // Makes the writer stop pushing. Shut the gate first.
  void Shut() { shut_.store(true, std::memory_order_seq_cst); }
  // Fixes accepted() for good. Call it after Shut() and, if the writer may be running, BarrierOnAllThreads().
  void Close() { Agree(pushed_.load(std::memory_order_acquire)); }

  // Any thread may call these two. They count events from the start.

  [[nodiscard]] uint64_t accepted() const {
    const uint64_t pushed = pushed_.load(std::memory_order_acquire);
    return std::min(pushed, last_.load(std::memory_order_acquire));
  }
  // Acquire, released by MarkSealed(), as in EpochGate::sealed().
  [[nodiscard]] uint64_t sealed() const { return sealed_.load(std::memory_order_acquire); }

 private:
  static Batch BatchOf(const StreamId* streams, const Time* times, const uint64_t* ids, size_t size, bool hashed) {
    return {.streams = {streams, size}, .times = {times, size}, .ids = {ids, size}, .queued = true, .hashed = hashed};
  }
  // The writer and the sealer each propose how many events are accepted in all. Returns the first proposal.
  uint64_t Agree(uint64_t count);
  // Decides about an event that was pushed as the queue was shut.
  bool AcceptLast();

  size_t size_ = 0;
  size_t room_ = 0;
  std::atomic<uint64_t> pushed_{0};
  std::atomic<bool> shut_{false};
  std::atomic<bool> holds_hashes_{false};
  std::array<StreamId, kCapacity> streams_;
  std::array<Time, kCapacity> times_;
  std::array<uint64_t, kCapacity> ids_;
  std::atomic<uint64_t> drained_{0};
  std::atomic<uint64_t> sealed_{0};
  std::atomic<uint64_t> last_{UINT64_MAX};

  std::vector<StreamId> copied_streams_;
  std::vector<Time> copied_times_;
  std::vector<uint64_t> copied_ids_;
  bool copied_hashes_ = false;
  uint64_t copied_up_to_ = 0;
};

// Acts as a full memory barrier on every thread of the process, so that their own paths need none.
void BarrierOnAllThreads();

}  // namespace headcount::internal
