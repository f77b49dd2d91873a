#include "ingest/engine/writing/router.h"

#include <algorithm>

namespace headcount::internal {
namespace {

constexpr uint32_t kMaxBusyEvents = 512;
// An eager cell has proved worth its memory once it has filled a list of this many words.
constexpr size_t kProvenCapacity = 256;

template <class Entry>
Entry EntryOf(const Events& events, size_t i) {
  if constexpr (std::is_same_v<Entry, HashedEvent>) {
    return {events.ids[i], events.hashes[i]};
  } else {
    return events.tokens[i];
  }
}

}  // namespace

// A cell with fewer events than `busy_events_` is unlikely to become dense, and until then it costs more than records.
Router::Router(EngineContext& context)
    : context_(context),
      busy_events_(context.frequency ? kMaxBusyEvents
                                     : std::clamp(uint32_t{1} << context.scheme.precision >> 4, 2U, kMaxBusyEvents)),
      eager_cells_(context.tuning.eager_cells),
      records_(context.budget) {}

[[gnu::noinline]] BusyCell& Router::Create(uint32_t stream, int64_t bucket) {
  return cells_.Insert(std::make_unique<BusyCell>(stream, bucket, context_.scheme.precision, context_.frequency,
                                                  context_.budget.limited() ? &context_.budget : nullptr));
}

BusyCell* Router::CellFor(uint32_t stream, int64_t bucket, size_t count) {
  BusyCell* cell = cells_.Find(stream, bucket);
  if (cell == nullptr && count >= busy_events_) cell = &Create(stream, bucket);
  if (cell != nullptr) cells_.MarkDirty(*cell);
  return cell;
}

[[gnu::noinline]] void Router::MakeRoom(BusyCell& cell, CellTable* twins) {
  cells_.MarkDirty(cell);
  if (!cell.full()) return;
  if (cell.capacity() == kProvenCapacity && eager_cells_ < context_.tuning.eager_cells) ++eager_cells_;
  cell.MakeRoom();
  if (twins != nullptr && cell.wants_twin()) twins->Send(cell);
}

// It cannot be predicted whether an event's cell is busy, so the events are first split without a branch.
template <class Entry, class BucketOf>
size_t Router::AddEach(const Events& events, const BucketOf& bucket_of, CellTable* twins) {
  std::array<CellHead*, kHashBatch> heads;
  std::array<uint16_t, kHashBatch> found;
  std::array<uint16_t, kHashBatch> others;
  const size_t size = events.size;
  const CellTable::Heads table = cells_.heads();
  size_t left = 0;
  for (size_t i = 0; i < size; ++i) {
    const uint32_t stream = events.streams[i];
    const int64_t bucket = bucket_of(i);
    CellHead* const head = heads[i] = table.Of(stream, bucket);
    others[left] = found[i - left] = static_cast<uint16_t>(i);
    left += ((head->stream ^ stream) | static_cast<uint64_t>(head->bucket ^ bucket)) != 0 ? 1U : 0U;
  }

  const auto append = [&](BusyCell& cell, size_t i) {
    if (cell.full()) [[unlikely]] {
      MakeRoom(cell, twins);
    }
    // Too many lists grow at once for the CPU to follow them itself.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(cell.next) + 64), 1);
    cell.Append(EntryOf<Entry>(events, i));
  };
  for (const size_t i : std::span(found).first(size - left)) append(static_cast<BusyCell&>(*heads[i]), i);

  size_t recorded = 0;
  const bool eager = eager_cells_ > 0;
  for (const size_t i : std::span(others).first(left)) {
    const uint32_t stream = events.streams[i];
    const int64_t bucket = bucket_of(i);
    if (heads[i]->chained != nullptr || eager) [[unlikely]] {
      BusyCell* cell = cells_.Find(stream, bucket);
      if (cell == nullptr && eager_cells_ > 0) {
        cell = &Create(stream, bucket);
        --eager_cells_;
      }
      if (cell != nullptr) {
        append(*cell, i);
        continue;
      }
    }
    ++recorded;
    if (records_.Add(stream, bucket, EntryOf<Entry>(events, i), busy_events_)) [[unlikely]] {
      CellFor(stream, bucket, busy_events_);
    }
  }
  return recorded;
}

size_t Router::Add(Events& events, CellTable* twins) {
  if (events.one_stream) {
    if (context_.frequency && events.one_bucket && events.size == kHashBatch) {
      CellFor(events.streams[0], events.buckets[0], events.size)->Add(events.ids.data(), events.hashes.data(), events.size);
      return 0;
    }
    std::fill_n(events.streams.begin(), events.size, uint32_t{events.streams[0]});
  }
  const auto same = [bucket = events.buckets[0]](size_t /*event*/) { return bucket; };
  const auto own = [&](size_t event) { return events.buckets[event]; };
  if (context_.frequency) return events.one_bucket ? AddEach<HashedEvent>(events, same, twins) : AddEach<HashedEvent>(events, own, twins);
  return events.one_bucket ? AddEach<uint32_t>(events, same, twins) : AddEach<uint32_t>(events, own, twins);
}

void Router::Restart(Instant now, bool keep_room) {
  cells_.MarkClean(now);
  cells_.Receive();
  records_.Clear(keep_room);
  eager_cells_ = context_.tuning.eager_cells;
}

}  // namespace headcount::internal
