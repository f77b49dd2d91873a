#include "ingest/engine/sealing/record_sort.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace headcount::internal {
namespace {

size_t RecordsIn(RecordChunks chunks) {
  size_t size = 0;
  for (const RecordChunk& chunk : chunks) size += chunk.records.size();
  return size;
}

// An event with frequency is sorted as one record, which has its place in the chunks where the token would be.
constexpr int kPlaceBits = std::bit_width(kMaxChunkRecords / kRecordsPerEvent);

const Record* HashesOf(Record sorted, RecordChunks chunks) {
  const Record place = sorted & kTokenBits;
  return &chunks[place >> kPlaceBits].records[place % (1 << kPlaceBits) * kRecordsPerEvent + 1];
}

// Sorts records by stream name and slot, and passes over the bits in which they all agree.
template <size_t kPerEvent>
std::vector<Record> RadixSort(RecordChunks chunks, const uint32_t* positions) {
  if (kPerEvent > 1 && chunks.size() > kTokenBits >> kPlaceBits) throw std::bad_alloc();
  const size_t size = RecordsIn(chunks) / kPerEvent;
  std::vector<Record> records(size);
  Record* out = records.data();
  Record any = 0;
  Record all = UINT64_MAX;
  for (size_t number = 0; number < chunks.size(); ++number) {
    const auto [chunk, first_name] = chunks[number];
    for (size_t i = 0; i < chunk.size() / kPerEvent; ++i) {
      const Record renamed = ByName(chunk[i * kPerEvent], positions + first_name);
      *out++ = kPerEvent == 1 ? renamed : renamed | number << kPlaceBits | i;
      any |= renamed;
      all &= renamed;
    }
  }
  if (size < 64) {
    std::ranges::sort(records);
    return records;
  }
  std::vector<Record> other;
  std::vector<size_t> starts;
  for (Record differing = (any ^ all) & ~kTokenBits; differing != 0;) {
    // The passes that are left share the bits that are left evenly.
    const int shift = std::countr_zero(differing);
    const int width = static_cast<int>(std::bit_width(differing)) - shift;
    const int max_bits = size < 4096 ? 8 : 11;
    const int passes = (width + max_bits - 1) / max_bits;
    const Record mask = (Record{1} << (width + passes - 1) / passes) - 1;
    differing &= ~(mask << shift);
    starts.assign(mask + 1, 0);
    for (const Record record : records) ++starts[record >> shift & mask];
    size_t sum = 0;
    for (size_t& start : starts) sum += std::exchange(start, sum);
    other.resize(size);
    for (const Record record : records) other[starts[record >> shift & mask]++] = record;
    records.swap(other);
  }
  return records;
}

// With a counter for every cell of the block, each event goes straight to its place.
SortedRecords CountingSort(RecordChunks chunks, std::span<const uint32_t> positions) {
  const auto for_each_event = [&](const auto& visit) {
    for (const auto& [chunk, first_name] : chunks) {
      for (size_t i = 0; i < chunk.size(); i += kRecordsPerEvent)
        visit(ByName(chunk[i], &positions[first_name]) >> 32, HashedEvent{chunk[i + 1], chunk[i + 2]});
    }
  };
  std::vector<size_t> next(positions.size() * kSlots);
  for_each_event([&](size_t cell, HashedEvent /*event*/) { ++next[cell]; });
  SortedRecords sorted;
  sorted.records.reserve(RecordsIn(chunks) / kRecordsPerEvent);
  for (size_t cell = 0; cell < next.size(); ++cell) {
    const size_t count = std::exchange(next[cell], sorted.records.size());
    sorted.records.insert(sorted.records.end(), count, Record{cell} << 32);
  }
  sorted.events.resize(sorted.records.size());
  for_each_event([&](size_t cell, HashedEvent event) { sorted.events[next[cell]++] = event; });
  return sorted;
}

}  // namespace

SortedRecords SortRecords(RecordChunks chunks, std::span<const uint32_t> positions, bool frequency) {
  if (!frequency) return {RadixSort<1>(chunks, positions.data()), {}};
  if (positions.size() * kSlots <= RecordsIn(chunks) / kRecordsPerEvent) return CountingSort(chunks, positions);
  constexpr size_t kAhead = 16;
  SortedRecords sorted{RadixSort<kRecordsPerEvent>(chunks, positions.data()), {}};
  const std::vector<Record>& records = sorted.records;
  sorted.events.resize(records.size());
  for (size_t i = 0; i < records.size(); ++i) {
    if (i + kAhead < records.size()) __builtin_prefetch(HashesOf(records[i + kAhead], chunks));
    const Record* const hashes = HashesOf(records[i], chunks);
    sorted.events[i] = {hashes[0], hashes[1]};
  }
  return sorted;
}

}  // namespace headcount::internal
