#include "ingest/engine/writing/router.h"

#include <algorithm>

namespace headcount::internal {
namespace {

constexpr uint32_t kMaxBusyEvents = 512;
constexpr size_t kCachedRegisters = size_t{4} << 20;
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

// In a loop of their own, the cache misses on the registers overlap, with one another and with those on the next
// events.
void RaiseAll(const Events& events, uint8_t* const* registers) {
  constexpr size_t kStep = 8;
  const auto raise = [&](size_t i) { *registers[i] = std::max(*registers[i], simd::RankOf(events.tokens[i])); };
  const size_t size = events.size;
  size_t first = 0;
  for (; first + kStep <= size; first += kStep) {
    __builtin_prefetch(std::bit_cast<const void*>(events.next_ids + first * sizeof(uint64_t)));
    __builtin_prefetch(std::bit_cast<const void*>(events.next_streams + first * sizeof(StreamId)));
    for (size_t i = 0; i < kStep; ++i) raise(first + i);
  }
  while (first < size) raise(first++);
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

template <class Entry, class BucketOf>
size_t Router::AddEach(const Events& events, BucketOf bucket_of, CellTable* twins) {
  const size_t size = events.size;
  const CellTable::Heads table = cells_.heads();
  const auto append = [&](BusyCell& cell, size_t i) {
    if (cell.full()) [[unlikely]] {
      MakeRoom(cell, twins);
    }
    cell.Append(EntryOf<Entry>(events, i));
  };
  // The usual event is of the first cell of its chain. The others are left for later.
  std::array<uint16_t, kHashBatch> others;
  size_t left = 0;
  if (nearly_all_busy_) {
    // While all the registers fit the CPU's cache, a list would only add work.
    const uint32_t mask = (uint32_t{1} << context_.scheme.precision) - 1;
    const bool direct = std::is_same_v<Entry, uint32_t> && cells_.dirty_count() * mask < kCachedRegisters;
    std::array<uint8_t*, kHashBatch> raised;
    uint8_t unused = 0;
    for (size_t i = 0; i < size; ++i) {
      BusyCell* const cell = table.Of(events.streams[i], bucket_of(i));
      if (cell == nullptr || cell->stream != events.streams[i] || cell->bucket != bucket_of(i)) [[unlikely]] {
        others[left++] = static_cast<uint16_t>(i);
      } else if (direct && cell->registers != nullptr) [[likely]] {
        __builtin_prefetch(raised[i] = cell->registers + (events.tokens[i] & mask), 1);
        continue;
      } else {
        append(*cell, i);
      }
      raised[i] = &unused;
    }
    if (direct && size > 0) RaiseAll(events, raised.data());
  } else {
    // That branch would be mispredicted, so the events are first split without one.
    std::array<uint16_t, kHashBatch> found;
    for (size_t i = 0; i < size; ++i) {
      const CellHead& head = table.OrNone(events.streams[i], bucket_of(i));
      others[left] = found[i - left] = static_cast<uint16_t>(i);
      left += ((head.stream ^ events.streams[i]) | static_cast<uint64_t>(head.bucket ^ bucket_of(i))) != 0 ? 1U : 0U;
    }
    for (const size_t i : std::span(found).first(size - left)) append(*table.Of(events.streams[i], bucket_of(i)), i);
  }
  if (size >= 16) nearly_all_busy_ = 16 * left < size;

  size_t recorded = 0;
  for (const size_t i : std::span(others).first(left)) {
    const uint32_t stream = events.streams[i];
    const int64_t bucket = bucket_of(i);
    if (cells_.heads().OrNone(stream, bucket).chained != nullptr || eager_cells_ > 0) [[unlikely]] {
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
      CellFor(stream, bucket, busy_events_);  // The cell has proved busy, so this creates it for its next events.
    }
  }
  return recorded;
}

size_t Router::Add(Events& events, CellTable* twins) {
  if (events.one_stream) {
    if (context_.frequency && events.one_bucket && events.size == kHashBatch) {
      CellFor(events.streams[0], events.buckets[0], events.size)
          ->Add(events.ids.data(), events.hashes.data(), events.size);
      return 0;
    }
    std::fill_n(events.streams.begin(), events.size, uint32_t{events.streams[0]});
  }
  const auto same = [bucket = events.buckets[0]](size_t /*event*/) { return bucket; };
  const auto own = [&](size_t event) { return events.buckets[event]; };
  if (context_.frequency)
    return events.one_bucket ? AddEach<HashedEvent>(events, same, twins) : AddEach<HashedEvent>(events, own, twins);
  return events.one_bucket ? AddEach<uint32_t>(events, same, twins) : AddEach<uint32_t>(events, own, twins);
}

void Router::Restart(Instant now, bool keep_room) {
  cells_.MarkClean(now);
  cells_.Receive();
  records_.Clear(keep_room);
  eager_cells_ = context_.tuning.eager_cells;
}

}  // namespace headcount::internal
