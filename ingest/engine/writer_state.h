// The state that a Writer shares with the sealer. epoch_gate.h says who may touch which side, and when.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "ingest/engine/cell_table.h"
#include "ingest/engine/engine_context.h"
#include "ingest/engine/epoch_gate.h"
#include "ingest/engine/hot_streams.h"
#include "ingest/engine/sealed_state.h"

namespace headcount::internal {

class alignas(64) WriterState {
 public:
  explicit WriterState(std::shared_ptr<EngineContext> context);

  // Only the writer's thread calls the functions in this group.

  size_t AddInteger(StreamId stream, Time time, uint64_t id, bool is_signed);
  size_t AddRun(StreamId stream, Time time, const IdSpan& ids);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids);
  // Stops copying dense cells to the other side. That halves their memory, but Add may allocate after the sides swap.
  void MakeNoTwins() { makes_twins_ = false; }
  // Declares that no more Adds will come. Release, acquired by Finished(): the gate's count of Adds is final.
  void Abandon() { abandoned_.store(true, std::memory_order_release); }

  // Only the sealer calls the functions in this group, from one thread at a time.

  EpochGate& gate() { return gate_; }
  // Appends the closed side's changed cells to `contributions`. That side must be drained. Pass the same `free_all` to
  // FinishEpoch().
  void Collect(std::vector<Contribution>& contributions, bool free_all);
  // Ends the epoch, once the collected cells are sealed. Frees the cells that the writer no longer uses, or all the
  // cells if `free_all` is set.
  void FinishEpoch(Instant now, bool free_all);
  // True if the Writer is gone and all its events are sealed.
  [[nodiscard]] bool Finished() const {
    return abandoned_.load(std::memory_order_acquire) && gate_.sealed() == gate_.finished();
  }

  // Any thread may call the functions in this group.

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

  // Moves `bucket_` to the first event's bucket. Returns true if all events are in it and have accepted times.
  bool InOneBucket(const Events& events);
  // Adds the events whose registers are cached in `hot_`. Writes the indices of the other events to `others`, and
  // returns how many there are.
  size_t AddDense(const Events& events, uint16_t* others);
  // Adds the events whose indices are in `listed`, and returns how many were accepted. `one_bucket` is the result of
  // InOneBucket().
  size_t AddListed(const EpochGate::Pass& pass, const Events& events, std::span<const uint16_t> listed,
                   bool one_bucket);
  // Adds a token to a cell whose `pending` vector is full.
  void AddSlowly(const EpochGate::Pass& pass, Cell& cell, uint32_t token);

  CellTable& Open(const EpochGate::Pass& pass);
  // Returns the cell for `count` events, marked dirty. If the events are refused, counts the refusal and returns null.
  Cell* CellFor(CellTable& table, StreamId stream, Time time, size_t count);
  bool MoveToBucketOf(Time time);
  // Returns whether the memory budget admits `count` events, and counts the refusal if it does not.
  bool Admit(size_t count);
  void AfterAdding(const EpochGate::Pass& pass, Cell& cell);

  EpochGate gate_;
  const std::shared_ptr<EngineContext> context_;
  const Scheme scheme_;
  bool makes_twins_ = true;

  // These cache the last event's bucket. The `accepted_ms_` milliseconds from `first_ms_` are in that bucket and are
  // not too new, so an event in that range needs no division and no clock reading.
  int64_t bucket_ = 0;
  uint64_t first_ms_ = 0;
  uint64_t accepted_ms_ = 0;
  Time newest_;
  HotStreams hot_;

  Counter accepted_;
  Counter too_old_;
  Counter too_new_;
  Counter unknown_stream_;
  Counter no_memory_;
  std::atomic<bool> abandoned_{false};

  std::array<CellTable, 2> sides_;

  // Only the sealer writes the remaining members.
  int64_t current_bucket_ = 0;
  std::array<Instant, 2> swept_{};
  std::array<std::atomic<size_t>, 2> bytes_{};
};

}  // namespace headcount::internal
