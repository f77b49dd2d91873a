// The state that a Writer shares with the sealer, and the one function through which all its events pass.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <memory>
#include <optional>

#include "ingest/engine/writing/epoch_gate.h"
#include "ingest/engine/writing/event_queue.h"
#include "ingest/engine/writing/side.h"

namespace headcount::internal {

// A writer of the program's readers gets IDs that are normalized already. It makes no twins, which halves the memory of
// its dense cells, but lets Add allocate after the sides swap.
enum class Caller : uint8_t { kHandler, kReader };

class alignas(64) WriterState {
 public:
  // The writer takes the StreamIds of `names`.
  WriterState(std::shared_ptr<EngineContext> context, std::shared_ptr<NameTable> names, Caller caller);

  [[nodiscard]] NameTable& names() const { return *names_; }
  [[nodiscard]] const Scheme& scheme() const { return scheme_; }
  [[nodiscard]] IdType id_type() const { return id_type_; }
  [[nodiscard]] size_t dimensions() const { return context_->dimensions; }

  // How many calls have passed the gate, and how many events have been queued.
  struct Position {
    uint64_t passes;
    uint64_t queued;
  };

  // Only the writer's thread calls the functions in this group.

  // Returns how many events were accepted.
  size_t Add(const Batch& batch);
  // Whether a single event may be pushed on to the queue, and so join a later batch. If not, it needs Add().
  [[nodiscard, gnu::always_inline]] bool MayQueue(StreamId stream, Time time) const {
    return queue_.has_room() && names_->Knows(stream) && Accepts(time) && context_->budget.has_room();
  }
  EventQueue& queue() { return queue_; }
  // Declares that the Writer is gone. Release, acquired by Finished() and Reuse(): all its Adds precede what they do.
  void Abandon() { abandoned_.store(true, std::memory_order_release); }
  // Makes the calling thread the writer, if the state is abandoned and was made with these arguments. The sealer's list
  // of writers must be locked, as it is for Finished(), so that a state is never both reused and forgotten.
  bool Reuse(const NameTable& names, Caller caller);

  // Only the sealer calls the functions in this group, from one thread at a time.

  EpochGate& gate() { return gate_; }
  // Returns whether Tuning::records_worth_sealing have come since it last returned true.
  bool IsWorthSealing();
  // Ends the writer's epoch, unless its last one is still being sealed.
  void AdvanceIfResting();
  // Makes the writer refuse further events. Returns whether it may be in the middle of queueing one.
  bool Shut();
  // Returns the position that the writer stays at. Call it after Shut(), and after the barrier if that returned true.
  Position Close();
  // Routes the events that were waiting in the queue to the closed side, which must be drained, and returns that side.
  Side& CompleteClosedSide();
  // Ends the epoch, once that side's events are sealed. With `free_all` it frees all the side's memory.
  void FinishEpoch(Instant now, bool free_all);
  // True if the Writer is gone and all its events are sealed.
  [[nodiscard]] bool Finished() const { return abandoned_.load(std::memory_order_acquire) && HasSealed(position()); }

  // Any thread may call the functions in this group.

  [[nodiscard]] Position position() const { return {gate_.finished(), queue_.accepted()}; }
  [[nodiscard]] bool HasSealed(Position position) const {
    return gate_.sealed() >= position.passes && queue_.sealed() >= position.queued;
  }
  void AddStatsTo(EngineStats& stats) const;
  [[nodiscard]] uint64_t refused_for_memory() const { return no_memory_.value(); }

 private:
  // A counter that only the writer's thread increases, so it needs no read-modify-write. Relaxed: it orders nothing.
  class Counter {
   public:
    void Add(size_t count) { value_.store(value() + count, std::memory_order_relaxed); }
    [[nodiscard]] uint64_t value() const { return value_.load(std::memory_order_relaxed); }

   private:
    std::atomic<uint64_t> value_{0};
  };
  struct Routed {
    size_t accepted = 0;
    size_t recorded = 0;
  };

  // Takes a batch through its steps, kHashBatch events at a time. The caller holds `side`. With a queued batch this
  // touches nothing else of the writer, so the sealer may call it too.
  Routed Route(const Batch& batch, Side& side, CellTable* twins);
  // Gives a batch of one stream and one time to its cell's sketch, which hashes the IDs itself and ranks few of them.
  // Returns how many were accepted, or nothing if the cell is not busy.
  std::optional<size_t> AddToOneCell(const Batch& batch, uint32_t stream, Router& router, CellTable* twins);
  // Takes out the events that are refused, or that the hash ignores. `times` has one element for each event, or one for
  // all. Returns how many events were accepted.
  size_t Admit(std::span<const Time> times, std::span<const bool> invalid, Events& events);
  // Returns whether `count` events of this stream and time are accepted. If they are not, it counts the refusal.
  bool AdmitEvent(uint32_t stream, Time time, size_t count);
  // This goes by the last reading of the clock, so it may be false for a time that AdmitEvent() accepts.
  [[nodiscard]] bool Accepts(Time time) const { return time <= newest_ && time >= context_->timeline.oldest(); }

  EpochGate gate_;
  const std::shared_ptr<EngineContext> context_;
  const std::shared_ptr<NameTable> names_;
  const Scheme scheme_;
  const Caller caller_;
  const IdType id_type_;
  Time newest_;
  EventQueue queue_;

  Counter accepted_;
  Counter recorded_;
  Counter too_old_;
  Counter too_new_;
  Counter unknown_stream_;
  Counter invalid_id_;
  Counter no_memory_;
  std::atomic<bool> abandoned_{false};

  std::array<Side, 2> sides_;

  // Only the sealer writes the remaining members.
  uint64_t passes_at_shut_ = 0;
  int64_t current_bucket_ = 0;
  uint64_t recorded_at_sealing_ = 0;
};

}  // namespace headcount::internal
