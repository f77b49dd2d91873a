// The epoch protocol between one writer and the sealer.
//
// A writer has two sides, each a table of sketches. One side is open: Add goes there. The other is closed. To advance
// the epoch, the sealer swaps them, waits for an Add that was under way, and then takes what the closed side holds.
//
// States, as the sealer sees them:
//
//   resting --Advance()--> draining --the last Add of the epoch leaves--> drained --MarkSealed()--> resting
//
// Invariants:
//  1. Taking a Pass and Advance() are read-modify-writes of one word, so every Add falls wholly in one epoch and on
//     one side, and Advance() learns exactly how many Adds entered before it.
//  2. The writer touches a side only while it holds a Pass, and only the side that the Pass names.
//  3. The sealer touches only the closed side, and only when it is drained. So no side ever has two users.
//  4. The sealer advances only from resting. So a side reopens only after it was sealed, and a writer's Adds are
//     sealed in order: `sealed() <= finished()`, and both only grow.
//  5. The writer executes one read-modify-write and one store per Add, and never loops: it is wait-free.
//
// Most single events do not pass the gate themselves. They wait in a queue for a later Add; see event_queue.h.
//
// A writer stalled inside Add keeps its own gate in draining, which delays its own events and any Flush that needs
// them. Every writer has its own gate, so the sealer goes on with the others. A stalled sealer delays visibility, but
// never blocks an Add. An idle or exited writer is not inside Add, so its gate is drained as soon as it is advanced.
//
// Epochs have nothing to do with event time. A late event takes the same path as any other, into its own bucket.
#pragma once

#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>

namespace headcount::internal {

class EpochGate {
 public:
  // The writer's hold on the open side, for the length of one Add.
  class Pass {
   public:
    // Acquire, released by Advance(): the sealer's work on the side that it reopened precedes ours.
    explicit Pass(EpochGate& gate) : gate_(gate), ticket_(gate.word_.fetch_add(kOneAdd, std::memory_order_acquire)) {}
    // Release, acquired by finished(): our writes to the side precede the sealer's reads.
    ~Pass() { gate_.finished_.store(ticket_ / kOneAdd + 1, std::memory_order_release); }
    Pass(const Pass&) = delete;
    Pass& operator=(const Pass&) = delete;

    [[nodiscard]] size_t side() const { return ticket_ & kSide; }
    [[nodiscard]] bool shut() const { return (ticket_ & kShut) != 0; }

   private:
    EpochGate& gate_;
    uint64_t ticket_;
  };

  // Returns how many Adds have returned. Any thread may call it.
  [[nodiscard]] uint64_t finished() const { return finished_.load(std::memory_order_acquire); }

  // Returns how many Adds are visible to queries. Any thread may call it. Acquire, released by MarkSealed(): the merge
  // of those Adds into the sealed state precedes our reads.
  [[nodiscard]] uint64_t sealed() const { return sealed_.load(std::memory_order_acquire); }

  // Makes shut() true for every later Pass, and returns how many Adds entered before this call. Relaxed, because it
  // publishes nothing.
  uint64_t Shut() { return word_.fetch_or(kShut, std::memory_order_relaxed) / kOneAdd; }

  // Only the sealer calls the remaining functions, from one thread at a time.

  void Advance() {
    assert(resting_);
    const uint64_t word = word_.fetch_xor(kSide, std::memory_order_release);
    closed_side_ = word & kSide;
    entered_ = word / kOneAdd;
    resting_ = false;
  }

  void MarkSealed() {
    assert(drained());
    sealed_.store(entered_, std::memory_order_release);
    resting_ = true;
  }

  [[nodiscard]] bool resting() const { return resting_; }
  [[nodiscard]] bool drained() const { return !resting_ && finished() >= entered_; }
  [[nodiscard]] size_t closed_side() const { return closed_side_; }

 private:
  static constexpr uint64_t kSide = 1;
  static constexpr uint64_t kShut = 2;
  static constexpr uint64_t kOneAdd = 4;
  static_assert(std::atomic<uint64_t>::is_always_lock_free);

  std::atomic<uint64_t> word_{0};  // Holds (Adds entered * kOneAdd) | shut flag | open side.
  std::atomic<uint64_t> finished_{0};

  uint64_t entered_ = 0;  // How many Adds had entered before the last Advance().
  std::atomic<uint64_t> sealed_{0};
  size_t closed_side_ = 1;
  bool resting_ = true;
};

}  // namespace headcount::internal
