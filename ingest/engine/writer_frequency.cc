// How a writer adds events if its engine keeps frequency.
#include <algorithm>

#include "core/frequency/event_hash.h"
#include "ingest/engine/writer_state.h"

namespace headcount::internal {
namespace {

// Each of these spans has an element for every event, or one for all of them.
template <class T>
const T& ElementFor(size_t event, std::span<const T> values) {
  return values[values.size() == 1 ? 0 : event];
}

template <class T>
std::span<const T> ElementsFor(size_t first, size_t count, std::span<const T> values) {
  return values.size() <= 1 ? values : values.subspan(first, count);
}

}  // namespace

size_t WriterState::AddWithFrequency(std::span<const StreamId> streams, std::span<const Time> times, const IdSpan& ids,
                                     std::span<const uint64_t> keys) {
  if (ids.size == 0 || !Admit(ids.size)) return 0;
  const EpochGate::Pass pass(gate_);
  if (pass.shut()) return 0;
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  size_t accepted = 0;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t count = std::min(kHashBatch, ids.size - first);
    HashIds(ids, first, count, scheme_.seed, hashes.data());
    accepted += AddHashedEvents(pass, ElementsFor(first, count, streams), ElementsFor(first, count, times),
                                std::span(hashes).first(count), ElementsFor(first, count, keys));
  }
  return accepted;
}

Cell& WriterState::FrequencyCellOf(CellTable& table, StreamId stream) {
  Cell* cell = FindCell(table, stream, bucket_);
  if (cell != nullptr) return *cell;
  auto frequency = std::make_unique<FrequencyCell>(scheme_.precision);
  cell = &CreateCell(table, stream, bucket_);
  cell->frequency = std::move(frequency);
  return *cell;
}

[[gnu::always_inline]] inline void WriterState::AddAcceptedEvent(const EpochGate::Pass& pass, StreamId stream,
                                                                 HashedEvent event) {
  CellTable& table = sides_[pass.side()];
  if (Cell* const cell = FindCell(table, stream, bucket_)) {
    cell->frequency->fresh().Add(event);
    if (event.event % 64 == 0) cell->Recharge();  // Its size changes slowly.
  } else if (records_[pass.side()].Add(StreamNames::NumberOf(stream), bucket_, event, busy_events_)) {
    FrequencyCellOf(table, stream).Recharge();
  }
}

size_t WriterState::AddHashedEvents(const EpochGate::Pass& pass, std::span<const StreamId> streams,
                                    std::span<const Time> times, std::span<const uint64_t> ids,
                                    std::span<const uint64_t> keys) {
  const size_t size = ids.size();
  alignas(64) std::array<uint64_t, kHashBatch> events;
  for (size_t i = 0; keys.empty() && i < size; ++i) {
    const StreamId stream = ElementFor(i, streams);
    events[i] = names_->Knows(stream) ? names_->KeyOf(stream) + KeyOfTime(ElementFor(i, times)) : 0;
  }
  HashEvents(ids.data(), keys.empty() ? events.data() : keys.data(), size, scheme_.seed, events.data());

  size_t accepted = 0;
  if (streams.size() == 1 && times.size() == 1 && size == kHashBatch) {
    if (!Accept(streams.front(), times.front(), size)) return 0;
    Cell& cell = FrequencyCellOf(sides_[pass.side()], streams.front());
    cell.frequency->fresh().AddEvents(ids.data(), events.data(), size);
    cell.Recharge();
    accepted = size;
  }
  for (size_t i = accepted; i < size; ++i) {
    const StreamId stream = ElementFor(i, streams);
    if (!Accept(stream, ElementFor(i, times), 1)) continue;
    AddAcceptedEvent(pass, stream, {ids[i], events[i]});
    ++accepted;
  }
  accepted_.Add(accepted);
  return accepted;
}

}  // namespace headcount::internal
