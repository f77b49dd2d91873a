// The state that a Writer shares with the sealer. epoch_gate.h says who may touch which side, and when.
//
// An event is appended to a buffer as a record, whatever its stream and time. Only a cell that proves busy gets a
// sketch of its own, which soon becomes dense registers.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "ingest/engine/cell_grid.h"
#include "ingest/engine/cell_table.h"
#include "ingest/engine/engine_context.h"
#include "ingest/engine/epoch_gate.h"
#include "ingest/engine/event_queue.h"
#include "ingest/engine/hot_streams.h"
#include "ingest/engine/run_builder.h"

namespace headcount::internal {

class alignas(64) WriterState {
 public:
  // Sealer::NewWriter() explains the arguments.
  WriterState(std::shared_ptr<EngineContext> context, std::shared_ptr<NameTable> names, bool twins);

  [[nodiscard]] NameTable& names() const { return *names_; }
  [[nodiscard]] const Scheme& scheme() const { return scheme_; }
  [[nodiscard]] bool for_one_report() const { return context_->for_one_report; }

  // How many calls have passed the gate, and how many events have been queued.
  struct Position {
    uint64_t passes;
    uint64_t queued;
  };

  // Only the writer's thread calls the functions in this group.

  // Adds one event, given the XXH3 hash of its ID. The usual event is in the same bucket as the last, and is only
  // queued.
  [[gnu::always_inline]] size_t AddHash(StreamId stream, Time time, uint64_t hash) {
    if (queue_.has_room() && static_cast<uint64_t>(Milliseconds(time)) - first_ms_ < accepted_ms_ &&
        names_->Knows(stream) && bucket_ >= context_->timeline.horizon() && context_->budget.has_room()) [[likely]] {
      return queue_.Push(stream, hash) ? 1 : 0;
    }
    return AddUnqueued(stream, time, hash);
  }
  size_t AddForeignInteger(StreamId stream, Time time, uint64_t id, bool is_signed);
  size_t AddRun(StreamId stream, Time time, const IdSpan& ids);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids);
  // Does the same for an engine that makes one report, which accepts any time. All events may share one time.
  size_t AddThroughGrid(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids);
  // Adds events to an engine that keeps frequency. Each of `streams` and `times` has one element for all the events, or
  // one for each. `keys` has each event's key, or is empty if those follow from the streams and the times.
  size_t AddWithFrequency(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids,
                          std::span<const uint64_t> keys);
  // Declares that the Writer is gone. Release, acquired by Finished() and Reuse(): all its Adds precede what they do.
  void Abandon() { abandoned_.store(true, std::memory_order_release); }
  // Makes the calling thread the writer, if the state is abandoned and was made with these arguments. The sealer's list
  // of writers must be locked, as it is for Finished(), so that a state is never both reused and forgotten.
  bool Reuse(const NameTable& names, bool twins);

  // Only the sealer calls the functions in this group, from one thread at a time.

  EpochGate& gate() { return gate_; }
  // For an engine that makes one report. Returns whether enough events have come since it last returned true.
  bool IsWorthSealing();
  // Ends the writer's epoch, unless its last one is still being sealed.
  void AdvanceIfResting();
  // Makes the writer refuse further events. Returns whether it may be in the middle of queueing one.
  bool Shut();
  // Returns the position that the writer stays at. Call it after Shut(), and after the barrier if that returned true.
  Position Close();
  // Gives `builder` the closed side's records and changed cells. That side must be drained. Pass the same `free_all` to
  // FinishEpoch().
  void Collect(RunBuilder& builder, bool free_all);
  // Ends the epoch, once the collected cells are sealed. Frees the cells that the writer no longer uses, or all the
  // cells if `free_all` is set.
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

  // A batch of up to kHashBatch events from a mixed Add, in which each event has its own stream and time.
  struct Events {
    const StreamId* streams;
    const Time* times;
    const uint32_t* tokens;
    size_t size;
  };

  size_t AddUnqueued(StreamId stream, Time time, uint64_t hash);
  // Adds one event inside the gate, and opens the queue for those that follow.
  size_t AddToken(StreamId stream, Time time, uint32_t token);
  // Adds the queue's events to the open side, and pauses it. Every pass through the gate starts with this.
  CellTable& Open(const EpochGate::Pass& pass);
  // Adds events that are all in `bucket_`, and have been accepted.
  void AddQueued(const EpochGate::Pass& pass, std::span<const StreamId> streams, std::span<const uint64_t> hashes);

  // Adds a batch of a mixed Add, and returns how many events were accepted.
  size_t AddEvents(const EpochGate::Pass& pass, const Events& events);
  // Works like CellGrid::Add(), and opens lists for the events that it leaves, as far as the grid has room.
  size_t AddToGrid(CellGrid& grid, std::span<const StreamId> streams, std::span<const Time> times,
                   const uint32_t* tokens, uint16_t* others);
  // Moves `bucket_` to the first event's bucket. Returns true if all events are in it and have accepted times.
  bool InOneBucket(const Events& events);
  // Adds the events whose registers are cached in `hot_`. Writes the indices of the other events to `others`, and
  // returns how many there are.
  size_t AddDense(const Events& events, uint16_t* others);
  // Adds the events whose indices are in `listed`, and returns how many were accepted. `one_bucket` is the result of
  // InOneBucket(). Events that have no times have been accepted already.
  size_t AddListed(const EpochGate::Pass& pass, const Events& events, std::span<const uint16_t> listed,
                   bool one_bucket);
  // Adds a token to a cell whose `pending` vector is full.
  void AddSlowly(const EpochGate::Pass& pass, Cell& cell, uint32_t token);

  // These three keep frequency. They do not use the queue, `hot_` or twins.
  // Adds up to kHashBatch events whose IDs have these hashes, and returns how many were accepted.
  size_t AddHashedEvents(const EpochGate::Pass& pass, std::span<const StreamId> streams, std::span<const Time> times,
                         std::span<const uint64_t> ids, std::span<const uint64_t> keys);
  void AddAcceptedEvent(const EpochGate::Pass& pass, StreamId stream, HashedEvent event);
  Cell& FrequencyCellOf(CellTable& table, StreamId stream);

  // Moves `bucket_` to the bucket of `time`. If `count` events of that stream and time are refused, counts the refusal
  // and returns false.
  bool Accept(StreamId stream, Time time, size_t count);
  // Returns the busy cell of a stream and bucket, marked dirty, or null if there is none.
  static Cell* FindCell(CellTable& table, StreamId stream, int64_t bucket);
  Cell& CreateCell(CellTable& table, StreamId stream, int64_t bucket);
  // Adds an accepted event of a cell that is not busy, and creates the cell if that makes it busy.
  void AddRecord(const EpochGate::Pass& pass, StreamId stream, int64_t bucket, uint32_t token);
  bool MoveToBucketOf(Time time);
  // Returns whether the memory budget admits `count` events, and counts the refusal if it does not.
  bool Admit(size_t count);
  void AfterAdding(const EpochGate::Pass& pass, Cell& cell);

  EpochGate gate_;
  const std::shared_ptr<EngineContext> context_;
  const std::shared_ptr<NameTable> names_;
  const Scheme scheme_;
  const bool frequency_;
  const uint32_t busy_events_;  // A cell is busy once it has had this many events in one epoch.
  const bool makes_twins_;

  // These cache the last event's bucket. The `accepted_ms_` milliseconds from `first_ms_` are in that bucket and are
  // not too new, so an event in that range needs no division and no clock reading.
  int64_t bucket_ = 0;
  uint64_t first_ms_ = 0;
  uint64_t accepted_ms_ = 0;
  Time newest_;
  EventQueue queue_;
  HotStreams hot_;

  Counter accepted_;
  Counter in_grid_;  // Those of the accepted events that a grid took.
  Counter too_old_;
  Counter too_new_;
  Counter unknown_stream_;
  Counter no_memory_;
  std::atomic<bool> abandoned_{false};

  std::array<CellTable, 2> sides_;
  std::array<RecordBuffer, 2> records_;
  std::array<std::unique_ptr<CellGrid>, 2> grids_;

  // Only the sealer writes the remaining members.
  uint64_t passes_at_shut_ = 0;
  int64_t current_bucket_ = 0;
  int64_t outside_grid_at_sealing_ = 0;
  std::array<Instant, 2> swept_{};
  std::array<std::atomic<size_t>, 2> cell_bytes_{};
  std::array<std::atomic<size_t>, 2> record_bytes_{};
};

inline CellTable& WriterState::Open(const EpochGate::Pass& pass) {
  CellTable& table = sides_[pass.side()];
  table.Receive();
  queue_.Drain([&](auto streams, auto hashes) { AddQueued(pass, streams, hashes); });
  queue_.Pause();
  return table;
}

[[gnu::always_inline]] inline bool WriterState::Accept(StreamId stream, Time time, size_t count) {
  if (static_cast<uint64_t>(Milliseconds(time)) - first_ms_ >= accepted_ms_ && !MoveToBucketOf(time)) [[unlikely]] {
    too_new_.Add(count);
    return false;
  }
  if (bucket_ < context_->timeline.horizon()) [[unlikely]] {
    too_old_.Add(count);
    return false;
  }
  if (!names_->Knows(stream)) [[unlikely]] {
    unknown_stream_.Add(count);
    return false;
  }
  return true;
}

[[gnu::always_inline]] inline Cell* WriterState::FindCell(CellTable& table, StreamId stream, int64_t bucket) {
  Cell* const cell = table.Find(stream, bucket);
  if (cell != nullptr && !cell->dirty) [[unlikely]] {
    table.MarkDirty(*cell);
  }
  return cell;
}

inline bool WriterState::Admit(size_t count) {
  if (context_->budget.Admit()) [[likely]] {
    return true;
  }
  no_memory_.Add(count);
  return false;
}

}  // namespace headcount::internal
