// What a Writer and the sealer share. epoch_gate.h says who may touch which side when.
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

  // The writer's thread.

  size_t AddInteger(StreamId stream, Time time, uint64_t id, bool is_signed);
  size_t AddRun(StreamId stream, Time time, const IdSpan& ids);
  size_t AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids);
  // A dense cell gets no copy on the other side. That halves its memory, but Add may allocate when an epoch turns.
  void MakeNoTwins() { makes_twins_ = false; }
  // No Add follows. Release, acquired by Finished(): the gate's count of Adds is final.
  void Abandon() { abandoned_.store(true, std::memory_order_release); }

  // The sealer, one thread at a time.

  EpochGate& gate() { return gate_; }
  // Appends what is new on the closed side, which must be drained. FinishEpoch() must get the same `free_all`.
  void Collect(std::vector<Contribution>& contributions, bool free_all);
  // Once that is sealed: ends the epoch, and frees the buckets that the writer has left, or all of them.
  void FinishEpoch(Instant now, bool free_all);
  // True if the Writer is gone and all its events are sealed.
  [[nodiscard]] bool Finished() const {
    return abandoned_.load(std::memory_order_acquire) && gate_.sealed() == gate_.finished();
  }

  // Any thread.

  void AddStatsTo(EngineStats& stats) const;
  [[nodiscard]] uint64_t refused_for_memory() const { return no_memory_.value(); }

 private:
  // Only the writer's thread raises it, so it needs no read-modify-write. Relaxed: it orders nothing.
  class Counter {
   public:
    void Add(size_t count) { value_.store(value() + count, std::memory_order_relaxed); }
    [[nodiscard]] uint64_t value() const { return value_.load(std::memory_order_relaxed); }

   private:
    std::atomic<uint64_t> value_{0};
  };

  // Up to kHashBatch mixed events.
  struct Events {
    const StreamId* streams;
    const Time* times;
    const uint32_t* tokens;
    size_t size;
  };

  // True if all are accepted, and in `bucket_` once it has moved to the first's.
  bool InOneBucket(const Events& events);
  // Adds those whose registers `hot_` knows, and lists the others. Returns how many others there are.
  size_t AddDense(const Events& events, uint16_t* others);
  // Returns how many it accepted. `one_bucket` is what InOneBucket() said.
  size_t AddListed(const EpochGate::Pass& pass, const Events& events, std::span<const uint16_t> listed,
                   bool one_bucket);
  // For a cell with no room for a pending token.
  void AddSlowly(const EpochGate::Pass& pass, Cell& cell, uint32_t token);

  CellTable& Open(const EpochGate::Pass& pass);
  // The cell for `count` events, marked dirty. Null if they are refused, which it counts.
  Cell* CellFor(CellTable& table, StreamId stream, Time time, size_t count);
  bool MoveToBucketOf(Time time);
  // False if there is no memory for `count` events, which it counts.
  bool Admit(size_t count);
  void AfterAdding(const EpochGate::Pass& pass, Cell& cell);

  EpochGate gate_;
  const std::shared_ptr<EngineContext> context_;
  const Scheme scheme_;
  bool makes_twins_ = true;

  // The bucket of the last event, and the times known to be accepted in it: those need no division and no clock.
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

  // The sealer's.
  int64_t current_bucket_ = 0;
  std::array<Instant, 2> swept_{};
  std::array<std::atomic<size_t>, 2> bytes_{};
};

}  // namespace headcount::internal
