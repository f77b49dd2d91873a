#include "ingest/engine/writer_state.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <string>
#include <utility>

#include "core/id_hash.h"

namespace headcount::internal {
namespace {

// A cell is freed once the writer has moved on to another bucket and has not added to the cell for this long. Cells of
// the writer's current bucket are kept for at least one bucket width, so that a pause does not make a live stream
// rebuild its sketch. A writer of files in order of time frees the cells of earlier buckets at once, so that their
// memory is used again.
constexpr std::chrono::milliseconds kLinger(1000);

// Looking for cells to free reads every cell, so it is done at most this often, even if Flush is called more often.
constexpr std::chrono::milliseconds kSweepInterval(50);
constexpr uint32_t kMaxBusyEvents = 512;

}  // namespace

// A cell with fewer events than `busy_events_` is unlikely to become dense, and until then it costs more than records.
WriterState::WriterState(std::shared_ptr<EngineContext> context, std::shared_ptr<NameTable> names, bool twins)
    : context_(std::move(context)),
      names_(std::move(names)),
      scheme_(context_->scheme),
      frequency_(context_->frequency),
      busy_events_(frequency_ ? kMaxBusyEvents : std::clamp(uint32_t{1} << scheme_.precision >> 4, 2U, kMaxBusyEvents)),
      makes_twins_(twins),
      newest_(context_->timeline.Newest()),
      records_{RecordBuffer(context_->budget), RecordBuffer(context_->budget)} {}

bool WriterState::Reuse(const NameTable& names, bool twins) {
  if (!abandoned_.load(std::memory_order_acquire) || names_.get() != &names || makes_twins_ != twins) return false;
  abandoned_.store(false, std::memory_order_relaxed);  // The lock orders this before any other look at the flag.
  // A new writer goes by the present reading of the clock.
  newest_ = context_->timeline.Newest();
  accepted_ms_ = 0;
  return true;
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

[[gnu::noinline]] Cell& WriterState::CreateCell(CellTable& table, StreamId stream, int64_t bucket) {
  Cell& cell = table.Create(stream, bucket, scheme_.precision, context_->budget);
  table.MarkDirty(cell);
  return cell;
}

[[gnu::always_inline]] inline void WriterState::AddRecord(const EpochGate::Pass& pass, StreamId stream, int64_t bucket,
                                                          uint32_t token) {
  // A token of 0 stands for an ID that the hash ignores.
  if (token != 0 && records_[pass.side()].Add(StreamNames::NumberOf(stream), bucket, token, busy_events_))
      [[unlikely]] {
    CellTable& table = sides_[pass.side()];
    if (FindCell(table, stream, bucket) == nullptr) CreateCell(table, stream, bucket);
    hot_.Expect(StreamNames::NumberOf(stream));
  }
}

inline void WriterState::AfterAdding(const EpochGate::Pass& pass, Cell& cell) {
  if (cell.ready) [[likely]] {
    return;
  }
  cell.Recharge();
  if (!cell.body.dense()) return;
  if (makes_twins_) sides_[1 - pass.side()].Send(cell);
  cell.ready = true;
}

size_t WriterState::AddForeignInteger(StreamId stream, Time time, uint64_t id, bool is_signed) {
  return AddToken(stream, time, TokenOfInteger(id, is_signed, scheme_));
}

[[gnu::noinline]] size_t WriterState::AddUnqueued(StreamId stream, Time time, uint64_t hash) {
  if (!frequency_) return AddToken(stream, time, simd::TokenOf(hash));
  if (!Admit(1)) return 0;
  const EpochGate::Pass pass(gate_);
  return pass.shut() ? 0 : AddHashedEvents(pass, {&stream, 1}, {&time, 1}, {&hash, 1}, {});
}

[[gnu::noinline]] size_t WriterState::AddToken(StreamId stream, Time time, uint32_t token) {
  if (!Admit(1)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  CellTable& table = Open(pass);
  if (!Accept(stream, time, 1)) return 0;
  if (Cell* const cell = FindCell(table, stream, bucket_)) {
    cell->body.AddToken(token);
    AfterAdding(pass, *cell);
  } else {
    AddRecord(pass, stream, bucket_, token);
  }
  accepted_.Add(1);
  queue_.Open(bucket_);
  return 1;
}

void WriterState::AddQueued(const EpochGate::Pass& pass, std::span<const StreamId> streams,
                            std::span<const uint64_t> hashes) {
  alignas(64) std::array<uint32_t, EventQueue::kCapacity> tokens;
  std::array<uint16_t, EventQueue::kCapacity> others;
  KernelsFor(hashes.size()).rank(hashes.data(), hashes.size(), tokens.data());
  const Events events{streams.data(), nullptr, tokens.data(), hashes.size()};
  hot_.MoveTo(sides_[pass.side()], bucket_);
  const size_t left = AddDense(events, others.data());
  if (left > 0) AddListed(pass, events, {others.data(), left}, true);
}

size_t WriterState::AddRun(StreamId stream, Time time, const IdSpan& ids) {
  if (frequency_) return AddWithFrequency({&stream, 1}, {&time, 1}, ids, {});
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  CellTable& table = Open(pass);
  if (!Accept(stream, time, ids.size)) return 0;
  Cell* cell = FindCell(table, stream, bucket_);
  if (cell == nullptr && ids.size >= busy_events_) {
    hot_.Expect(StreamNames::NumberOf(stream));
    cell = &CreateCell(table, stream, bucket_);
  }
  if (cell != nullptr) {
    cell->body.Add(ids, scheme_);
    AfterAdding(pass, *cell);
  } else {
    static_assert(kHashBatch >= kMaxBusyEvents);
    alignas(64) std::array<uint32_t, kHashBatch> tokens;
    TokensOf(ids, 0, ids.size, scheme_, tokens.data());
    for (const uint32_t token : std::span(tokens).first(ids.size)) AddRecord(pass, stream, bucket_, token);
  }
  accepted_.Add(ids.size);
  return ids.size;
}

bool WriterState::InOneBucket(const Events& events) {
  const auto offset = [](const Time& time, uint64_t first_ms) {
    return static_cast<uint64_t>(Milliseconds(time)) - first_ms;
  };
  if (offset(events.times[0], first_ms_) >= accepted_ms_ && !MoveToBucketOf(events.times[0])) return false;
  // Branch-free range check: a time outside the bucket makes one of the two differences negative. With `last` = 59999,
  // an offset of -1 is itself negative, and an offset of 60000 gives 59999 - 60000 = -1. ORing the sign bits vectorizes
  // on any x86, whereas SSE2 has no 64-bit comparison.
  const uint64_t first_ms = first_ms_;
  const uint64_t last = accepted_ms_ - 1;
  uint64_t signs = 0;
  for (const Time& time : std::span(events.times, events.size))
    signs |= offset(time, first_ms) | (last - offset(time, first_ms));
  return signs >> 63 == 0 && bucket_ >= context_->timeline.horizon();
}

// Works in separate branch-free loops, so that the cache misses on the registers of many streams overlap.
size_t WriterState::AddDense(const Events& events, uint16_t* others) {
  const auto [streams, times, tokens, size] = events;
  uint8_t* const* const registers = hot_.registers();
  const auto unknown = hot_.unknown();
  const uint32_t first_value = names_->first_value();
  const uint32_t mask = (uint32_t{1} << scheme_.precision) - 1;
  std::array<uintptr_t, kHashBatch> addresses;
  uintptr_t lowest = UINTPTR_MAX;
  for (size_t i = 0; i < size; ++i) {
    const uint32_t number = std::min(StreamIdAccess::ValueOf(streams[i]) - first_value, unknown);
    // An uncached stream has null registers, so its address is at most `mask`, and prefetching that is harmless. If
    // real registers lie at such a low address, their events just take the slower path.
    addresses[i] = std::bit_cast<uintptr_t>(registers[number]) + (tokens[i] & mask);
    lowest = std::min(lowest, addresses[i]);
    __builtin_prefetch(std::bit_cast<const void*>(addresses[i]));
  }
  size_t left = 0;
  uint8_t dummy = 0;
  for (size_t i = 0; lowest <= mask && i < size; ++i) {
    const uintptr_t is_unknown = addresses[i] <= mask ? 1 : 0;
    others[left] = static_cast<uint16_t>(i);
    left += is_unknown;
    // Branch-free select, which points an uncached event at `dummy`. `0 - is_unknown` is all ones or zero, and a ^ ((a
    // ^ b) & ones) is b, while a ^ ((a ^ b) & 0) is a.
    addresses[i] ^= (addresses[i] ^ std::bit_cast<uintptr_t>(&dummy)) & (0 - is_unknown);
  }
  if (left == size) return left;
#pragma GCC unroll 4
  for (size_t i = 0; i < size; ++i) {
    uint8_t& value = *std::bit_cast<uint8_t*>(addresses[i]);
    value = std::max(value, simd::RankOf(tokens[i]));
  }
  return left;
}

[[gnu::noinline]] void WriterState::AddSlowly(const EpochGate::Pass& pass, Cell& cell, uint32_t token) {
  // Collect about an eighth more tokens than a sparse body can hold. Unless many are duplicates, the body then becomes
  // dense in one step.
  const size_t enough = cell.body.sparse_limit() / 8 * 9 + 16;
  // If the same few IDs keep repeating, `pending` would grow with every event, so a repeat moves it into the set.
  const bool repeats = cell.pending.size() > 64 && std::ranges::count(cell.pending, token) > 0;
  if (cell.body.dense() || repeats || cell.body.tokens().size() + cell.pending.size() >= enough) cell.Settle();
  if (cell.body.dense()) {
    cell.body.AddToken(token);
  } else {
    cell.pending.reserve(std::min(std::max<size_t>(4 * cell.pending.size(), 6), enough - cell.body.tokens().size()));
    cell.pending.push_back(token);
  }
  AfterAdding(pass, cell);
  hot_.Offer(StreamNames::NumberOf(cell.stream), cell);
}

// Works in two loops: the first writes the records and prefetches the busy cells, and the second adds to those cells.
size_t WriterState::AddListed(const EpochGate::Pass& pass, const Events& events, std::span<const uint16_t> listed,
                              bool one_bucket) {
  const uint32_t first_value = names_->first_value();
  std::array<Cell*, kHashBatch> cells;
  std::array<uint32_t, kHashBatch> tokens;
  CellTable& table = sides_[pass.side()];
  const BucketGrid& grid = context_->timeline.grid();
  const int64_t horizon = context_->timeline.horizon();
  size_t busy = 0;
  size_t refused = 0;
  for (const size_t i : listed) {
    const StreamId stream = events.streams[i];
    const uint32_t number = StreamIdAccess::ValueOf(stream) - first_value;
    Cell* cell = one_bucket ? hot_.cells()[std::min(number, hot_.unknown())] : nullptr;
    if (cell == nullptr) {
      // Rows in no order of time change bucket at every event, so they do not go through the cached bucket.
      const Time time = events.times != nullptr ? events.times[i] : Time();
      int64_t bucket = one_bucket ? bucket_ : grid.width() == kTick ? Milliseconds(time) : grid.NumberOf(time);
      if (events.times != nullptr && (time > newest_ || bucket < horizon || !names_->Knows(stream))) [[unlikely]] {
        if (!Accept(stream, time, 1)) {
          ++refused;
          continue;
        }
        bucket = bucket_;
      }
      cell = FindCell(table, stream, bucket);
      if (cell == nullptr) {
        AddRecord(pass, stream, bucket, events.tokens[i]);
        continue;
      }
      hot_.Offer(number, *cell);
    }
    __builtin_prefetch(cell);
    cells[busy] = cell;
    tokens[busy++] = events.tokens[i];
  }

  for (size_t i = 0; i < busy; ++i) {
    std::vector<uint32_t>& pending = cells[i]->pending;
    if (pending.size() != pending.capacity()) [[likely]] {
      pending.push_back(tokens[i]);
    } else if (cells[i]->ready && pending.empty()) {
      cells[i]->body.AddToken(tokens[i]);
    } else {
      AddSlowly(pass, *cells[i], tokens[i]);
    }
  }
  return listed.size() - refused;
}

size_t WriterState::AddEvents(const EpochGate::Pass& pass, const Events& events) {
  std::array<uint16_t, kHashBatch> others;
  size_t left = events.size;
  const bool one_bucket = InOneBucket(events);
  hot_.MoveTo(sides_[pass.side()], bucket_);
  if (one_bucket) {
    left = AddDense(events, others.data());
  } else {
    std::iota(others.begin(), others.begin() + left, uint16_t{0});
  }
  const size_t accepted = events.size - left + AddListed(pass, events, {others.data(), left}, one_bucket);
  accepted_.Add(accepted);
  return accepted;
}

size_t WriterState::AddMixed(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids) {
  if (streams.size() != ids.size || times.size() != ids.size) {
    throw Error("Add got " + std::to_string(streams.size()) + " streams, " + std::to_string(times.size()) +
                " times and " + std::to_string(ids.size) + " IDs; give one of each per event");
  }
  if (frequency_) return AddWithFrequency(streams, times, ids, {});
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  Open(pass);
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  size_t accepted = 0;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    TokensOf(ids, first, size, scheme_, tokens.data());
    accepted += AddEvents(pass, {&streams[first], &times[first], tokens.data(), size});
  }
  return accepted;
}

void WriterState::AdvanceIfResting() {
  if (!gate_.resting()) return;
  sides_[gate_.closed_side()].Receive();  // Otherwise the writer's next Add would have to.
  queue_.Copy();
  gate_.Advance();
}

bool WriterState::Shut() {
  passes_at_shut_ = gate_.Shut();
  queue_.Shut();
  return passes_at_shut_ > 0 && !abandoned_.load(std::memory_order_acquire);
}

WriterState::Position WriterState::Close() {
  queue_.Close();
  return {passes_at_shut_, queue_.accepted()};
}

void WriterState::Collect(RunBuilder& builder, bool free_all) {
  if (!queue_.copied().empty()) builder.AddRecords(queue_.copied_block(), queue_.copied());
  records_[gate_.closed_side()].ForEachChunk(
      [&](int64_t block, std::span<const Record> records) { builder.AddRecords(block, records); });
  if (const std::unique_ptr<CellGrid>& grid = grids_[gate_.closed_side()]) grid->Collect(builder);
  for (Cell* cell = sides_[gate_.closed_side()].dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell->frequency && !cell->frequency->fresh().empty())
      builder.AddCell(StreamNames::NumberOf(cell->stream), cell->bucket, *cell->frequency);
    // A cell that is about to be freed skips building its set, and hands over its pending tokens as they are.
    if (!free_all) cell->Settle();
    if (RunBuilder::HasAnyId(cell->pending) || cell->body.dense() || cell->body.tokens().size() > cell->sealed_tokens) {
      builder.AddCell(StreamNames::NumberOf(cell->stream), cell->bucket, cell->body, cell->pending);
    }
  }
}

void WriterState::FinishEpoch(Instant now, bool free_all) {
  const size_t side = gate_.closed_side();
  CellTable& table = sides_[side];
  // The writer's current bucket is the latest one that it wrote in this epoch. Events in earlier buckets were late.
  for (const Cell* cell = table.dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell == table.dirty() || cell->bucket > current_bucket_) current_bucket_ = cell->bucket;
  }
  // The dirty list has the cells in the reverse order of their first events. If the rows are in order, its buckets
  // fall.
  bool in_order = true;
  for (const Cell* cell = table.dirty(); cell != nullptr && cell->next_dirty != nullptr; cell = cell->next_dirty) {
    in_order = in_order && cell->next_dirty->bucket <= cell->bucket;
  }
  table.MarkClean(now);
  table.Receive();
  if (free_all || now - swept_[side] >= kSweepInterval) {
    swept_[side] = now;
    const std::chrono::milliseconds pause = std::max(kLinger, context_->timeline.grid().width());
    table.Release([&](Cell& cell) {
      if (free_all || cell.trickling) return true;
      if (cell.bucket == current_bucket_) return now - cell.last_used() > pause;
      return now - cell.last_used() > kLinger || (!makes_twins_ && in_order);
    });
    cell_bytes_[side].store(table.bytes(), std::memory_order_relaxed);
  }
  records_[side].Clear(!free_all);
  grids_[side].reset();
  record_bytes_[side].store(records_[side].bytes(), std::memory_order_relaxed);
  queue_.MarkSealed();
  gate_.MarkSealed();
}

void WriterState::AddStatsTo(EngineStats& stats) const {
  stats.accepted += accepted_.value() + queue_.accepted();
  stats.too_old += too_old_.value();
  stats.too_new += too_new_.value();
  stats.unknown_stream += unknown_stream_.value();
  stats.no_memory += no_memory_.value();
  for (const size_t side : {0U, 1U}) {
    stats.writer_bytes +=
        cell_bytes_[side].load(std::memory_order_relaxed) + record_bytes_[side].load(std::memory_order_relaxed);
  }
}

}  // namespace headcount::internal
