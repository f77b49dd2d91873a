#include "writer_state.h"

#include <algorithm>
#include <string>
#include <utility>

#include "active_kernels.h"
#include "hash.h"
#include "id_hash.h"

namespace headcount::internal {
namespace {

// A writer has left a bucket when it has moved on to another and added nothing to this one for so long. The bucket
// that it was last in is kept for a bucket's width, so that a pause does not make a live stream start over.
constexpr std::chrono::milliseconds kLinger(1000);

// Looking for such buckets reads every cell, so frequent Flush calls do not.
constexpr std::chrono::milliseconds kSweepInterval(100);

}  // namespace

WriterState::WriterState(std::shared_ptr<EngineContext> context)
    : context_(std::move(context)), seed_(context_->seed), newest_(context_->timeline.Newest()) {}

inline CellTable& WriterState::Open(const EpochGate::Pass& pass) {
  CellTable& table = sides_[pass.side()];
  table.Receive();
  return table;
}

bool WriterState::MoveToBucketOf(Time time) {
  const Timeline& timeline = context_->timeline;
  if (time > newest_) newest_ = timeline.Newest();
  if (time > newest_) return false;
  bucket_ = timeline.grid().NumberOf(time);
  first_ms_ = static_cast<uint64_t>(Milliseconds(timeline.grid().StartOf(bucket_)));
  const int64_t end_ms = std::min(Milliseconds(timeline.grid().EndOf(bucket_)), Milliseconds(newest_) + 1);
  accepted_ms_ = static_cast<uint64_t>(end_ms) - first_ms_;
  return true;
}

[[gnu::always_inline]] inline Cell* WriterState::CellFor(CellTable& table, StreamId stream, Time time, size_t count) {
  if (static_cast<uint64_t>(Milliseconds(time)) - first_ms_ >= accepted_ms_ && !MoveToBucketOf(time)) [[unlikely]] {
    too_new_.Add(count);
    return nullptr;
  }
  if (bucket_ < context_->timeline.horizon()) [[unlikely]] {
    too_old_.Add(count);
    return nullptr;
  }
  Cell* cell = table.Find(stream, bucket_);
  if (cell == nullptr) [[unlikely]] {
    if (!context_->names.Knows(stream)) {
      unknown_stream_.Add(count);
      return nullptr;
    }
    cell = &table.Create(stream, bucket_, context_->precision, context_->budget);
  }
  if (!cell->dirty) [[unlikely]] {
    table.MarkDirty(*cell);
  }
  return cell;
}

inline void WriterState::AfterAdding(const EpochGate::Pass& pass, Cell& cell) {
  if (cell.twinned) [[likely]] {
    return;
  }
  cell.Recharge();
  if (cell.body.dense()) sides_[1 - pass.side()].Send(cell);
}

inline bool WriterState::Admit(size_t count) {
  if (context_->budget.Admit()) [[likely]] {
    return true;
  }
  no_memory_.Add(count);
  return false;
}

size_t WriterState::AddInteger(StreamId stream, Time time, uint64_t id) {
  if (!Admit(1)) return 0;
  const uint32_t token = simd::TokenOf(simd::HashInteger(id, seed_));
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  Cell* cell = CellFor(Open(pass), stream, time, 1);
  if (cell == nullptr) return 0;
  cell->body.AddToken(token);
  AfterAdding(pass, *cell);
  accepted_.Add(1);
  return 1;
}

size_t WriterState::AddRun(StreamId stream, Time time, const IdSpan& ids) {
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  Cell* cell = CellFor(Open(pass), stream, time, ids.size);
  if (cell == nullptr) return 0;
  cell->body.Add(ids, seed_);
  AfterAdding(pass, *cell);
  accepted_.Add(ids.size);
  return ids.size;
}

size_t WriterState::AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids) {
  if (streams.size() != ids.size || times.size() != ids.size) {
    throw Error("Add got " + std::to_string(streams.size()) + " streams, " + std::to_string(times.size()) +
                " times and " + std::to_string(ids.size) + " IDs; give one of each per event");
  }
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  CellTable& table = Open(pass);
  const simd::Kernels& kernels = ActiveKernels();
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  std::array<Cell*, kHashBatch> cells;
  size_t accepted = 0;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    HashIds(kernels, ids, first, size, seed_, 0, hashes.data());
    kernels.rank(hashes.data(), size, tokens.data());
    // Two passes, so that the cache misses on the registers of many streams overlap.
    for (size_t i = 0; i < size; ++i) {
      cells[i] = CellFor(table, streams[first + i], times[first + i], 1);
      if (cells[i] != nullptr) cells[i]->body.Prefetch(tokens[i]);
    }
    const size_t accepted_before = accepted;
    for (size_t i = 0; i < size; ++i) {
      if (cells[i] == nullptr) continue;
      cells[i]->body.AddToken(tokens[i]);
      AfterAdding(pass, *cells[i]);
      ++accepted;
    }
    accepted_.Add(accepted - accepted_before);
  }
  return accepted;
}

void WriterState::Collect(std::vector<Contribution>& contributions) const {
  for (const Cell* cell = sides_[gate_.closed_side()].dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell->body.dense() || cell->body.tokens().size() > cell->sealed_tokens) {
      contributions.push_back({.stream = cell->stream, .bucket = cell->bucket, .body = &cell->body});
    }
  }
}

void WriterState::FinishEpoch(Instant now, bool free_all) {
  const size_t side = gate_.closed_side();
  CellTable& table = sides_[side];
  // The latest bucket of the epoch, since an event in any other is late.
  for (const Cell* cell = table.dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell == table.dirty() || cell->bucket > current_bucket_) current_bucket_ = cell->bucket;
  }
  table.MarkClean(now);
  table.Receive();
  if (free_all || now - swept_[side] >= kSweepInterval) {
    swept_[side] = now;
    const std::chrono::milliseconds pause = std::max(kLinger, context_->timeline.grid().width());
    table.Release([&](Cell& cell) {
      return free_all || now - cell.last_used() > (cell.bucket == current_bucket_ ? pause : kLinger);
    });
    bytes_[side].store(table.bytes(), std::memory_order_relaxed);
  }
  gate_.MarkSealed();
}

void WriterState::AddStatsTo(EngineStats& stats) const {
  stats.accepted += accepted_.value();
  stats.too_old += too_old_.value();
  stats.too_new += too_new_.value();
  stats.unknown_stream += unknown_stream_.value();
  stats.no_memory += no_memory_.value();
  for (const std::atomic<size_t>& bytes : bytes_) stats.writer_bytes += bytes.load(std::memory_order_relaxed);
}

}  // namespace headcount::internal
