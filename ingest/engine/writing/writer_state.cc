#include "ingest/engine/writing/writer_state.h"

#include <algorithm>
#include <utility>

#include "ingest/engine/writing/batch_steps.h"

namespace headcount::internal {
namespace {

bool IsText(const IdSpan& ids) { return ids.kind == IdSpan::Kind::kViews || ids.kind == IdSpan::Kind::kText; }

}  // namespace

WriterState::WriterState(std::shared_ptr<EngineContext> context, std::shared_ptr<NameTable> names, Caller caller)
    : context_(std::move(context)),
      names_(std::move(names)),
      scheme_(context_->scheme),
      caller_(caller),
      id_type_(caller == Caller::kHandler ? context_->id_type : IdType::kAuto),
      newest_(context_->timeline.Newest()),
      sides_{Side(*context_), Side(*context_)} {}

bool WriterState::Reuse(const NameTable& names, Caller caller) {
  if (!abandoned_.load(std::memory_order_acquire) || names_.get() != &names || caller_ != caller) return false;
  abandoned_.store(false, std::memory_order_relaxed);  // The lock orders this before any other look at the flag.
  newest_ = context_->timeline.Newest();               // A new writer goes by the present reading of the clock.
  return true;
}

size_t WriterState::Add(const Batch& batch) {
  if (batch.ids.size == 0) return 0;
  if (!context_->budget.Admit()) {
    no_memory_.Add(batch.ids.size);
    return 0;
  }
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  Side& side = sides_[pass.side()];
  side.by_id().cells().Receive();
  CellTable* const twins = caller_ == Caller::kHandler ? &sides_[1 - pass.side()].by_id().cells() : nullptr;
  queue_.Drain([&](const Batch& queued) { Route(queued, side, twins); });
  // Only XXH3 has a hash that its token follows from, and ignores an integer's sign.
  if (scheme_.hash == Hash::kXxh3) queue_.Open(batch.ids.kind <= IdSpan::Kind::kNarrow);
  const Routed routed = Route(batch, side, twins);
  accepted_.Add(routed.accepted);
  recorded_.Add(routed.recorded);
  return routed.accepted;
}

WriterState::Routed WriterState::Route(const Batch& batch, Side& side, CellTable* twins) {
  const bool frequency = context_->frequency;
  const bool typed = id_type_ != IdType::kAuto && IsText(batch.ids);
  Routed routed;
  Events events;
  std::array<bool, kHashBatch> invalid;
  for (size_t first = 0; first < batch.ids.size; first += kHashBatch) {
    const size_t size = events.size = std::min(kHashBatch, batch.ids.size - first);
    Side::ByValues* const joined = batch.streams.empty() ? &side.ByValuesWithRoom() : nullptr;
    Router& router = joined != nullptr ? joined->router : side.by_id();
    if (joined != nullptr) {
      twins = nullptr;
      JoinStreams(batch, first, joined->names, events);
    } else {
      NumberStreams(batch, first, *names_, frequency, events);
    }

    if (first == 0 && batch.ids.size > 1 && events.one_stream && batch.times.size() == 1 && !frequency && !typed) {
      if (const std::optional<size_t> accepted = AddToOneCell(batch, events.streams[0], router, twins))
        return {*accepted, 0};
    }

    typed ? HashTypedIdsOf(batch, first, *context_, events, invalid.data())
          : HashIdsOf(batch, first, *context_, events);
    if (frequency) HashEventsOf(batch, first, scheme_.seed, events);
    const std::span<const Time> times = batch.times.size() == 1 ? batch.times : batch.times.subspan(first, size);
    FindBuckets(times, context_->timeline.grid(), events);
    routed.accepted += batch.queued ? size : Admit(times, std::span(invalid).first(typed ? size : 0), events);
    events.next_ids = std::bit_cast<uintptr_t>(batch.ids.data) + (first + size) * sizeof(uint64_t);
    events.next_streams = std::bit_cast<uintptr_t>(batch.streams.data()) + (first + size) * sizeof(StreamId);
    if (events.size > 0) routed.recorded += router.Add(events, twins);
  }
  return routed;
}

std::optional<size_t> WriterState::AddToOneCell(const Batch& batch, uint32_t stream, Router& router, CellTable* twins) {
  if (!AdmitEvent(stream, batch.times.front(), batch.ids.size)) return 0;
  BusyCell* const cell =
      router.CellFor(stream, context_->timeline.grid().NumberOf(batch.times.front()), batch.ids.size);
  if (cell == nullptr) return std::nullopt;
  cell->Add(batch.ids, scheme_);
  if (twins != nullptr && cell->wants_twin()) twins->Send(*cell);
  return batch.ids.size;
}

bool WriterState::AdmitEvent(uint32_t stream, Time time, size_t count) {
  if (time > newest_) newest_ = context_->timeline.Newest();
  if (stream != Events::kNoStream && Accepts(time)) return true;
  (time > newest_ ? too_new_ : Accepts(time) && stream == Events::kNoStream ? unknown_stream_ : too_old_).Add(count);
  return false;
}

size_t WriterState::Admit(std::span<const Time> times, std::span<const bool> invalid, Events& events) {
  const size_t size = events.size;
  uint32_t stream_bits = 0;
  for (const uint32_t stream : std::span(events.streams).first(events.one_stream ? 1 : size)) stream_bits |= stream;
  const bool timely = Accepts(events.span.first) && Accepts(events.span.last);
  // A token of 0 stands for an ID that the hash ignores.
  const bool any_ignored =
      scheme_.hash != Hash::kXxh3 && std::count(events.tokens.data(), events.tokens.data() + size, 0) > 0;
  if (timely && stream_bits != Events::kNoStream && !any_ignored && std::ranges::count(invalid, true) == 0) return size;

  size_t accepted = 0;
  events.size = 0;
  for (size_t i = 0; i < size; ++i) {
    const uint32_t stream = events.streams[events.one_stream ? 0 : i];
    if (!AdmitEvent(stream, times[times.size() == 1 ? 0 : i], 1)) continue;
    if (!invalid.empty() && invalid[i]) {
      invalid_id_.Add(1);
      continue;
    }
    ++accepted;
    if (any_ignored && events.tokens[i] == 0) continue;
    const size_t kept = events.size++;
    events.streams[kept] = stream;
    if (!events.one_bucket) events.buckets[kept] = events.buckets[i];
    if (context_->frequency) {
      events.ids[kept] = events.ids[i];
      events.hashes[kept] = events.hashes[i];
    } else {
      events.tokens[kept] = events.tokens[i];
    }
  }
  return accepted;
}

bool WriterState::IsWorthSealing() {
  const uint64_t recorded = recorded_.value();
  if (recorded - recorded_at_sealing_ < context_->tuning.records_worth_sealing) return false;
  recorded_at_sealing_ = recorded;
  return true;
}

void WriterState::AdvanceIfResting() {
  if (!gate_.resting()) return;
  sides_[gate_.closed_side()].by_id().cells().Receive();  // Otherwise the writer's next Add would have to.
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

Side& WriterState::CompleteClosedSide() {
  Side& side = sides_[gate_.closed_side()];
  Route(queue_.copied(), side, nullptr);
  return side;
}

void WriterState::FinishEpoch(Instant now, bool free_all) {
  sides_[gate_.closed_side()].Restart(now, free_all, caller_ == Caller::kHandler, current_bucket_);
  queue_.MarkSealed();
  gate_.MarkSealed();
}

void WriterState::AddStatsTo(EngineStats& stats) const {
  stats.accepted += accepted_.value() + queue_.accepted();
  stats.too_old += too_old_.value();
  stats.too_new += too_new_.value();
  stats.unknown_stream += unknown_stream_.value();
  stats.invalid_id += invalid_id_.value();
  stats.no_memory += no_memory_.value();
  stats.writer_bytes += sides_[0].bytes() + sides_[1].bytes();
}

}  // namespace headcount::internal
