#include "ingest/engine/writing/record_buffer.h"

#include <algorithm>

namespace headcount::internal {
namespace {

// Every chunk's size is a multiple of this, so it holds whole events with frequency.
constexpr size_t kFirstChunkRecords = 3 * kRecordsPerEvent;
// A list takes about 200 bytes in the map and from the allocator, and sealing it into a run takes a kilobyte more,
// however few records it has. The budget doubles a writer's bytes.
constexpr size_t kBytesOfList = 640;
// Watching starts once the records take this much.
constexpr size_t kBytesWorthWatching = 1024;

}  // namespace

RecordBuffer::List& RecordBuffer::ListOf(int64_t block) {
  const auto [list, added] = lists_.try_emplace(block);
  if (added) Recount(bytes_ + kBytesOfList);
  return list->second;
}

void RecordBuffer::AddChunk(List& list) {
  if (!watch_ && bytes_ >= kBytesWorthWatching) {
    watch_ = std::make_unique<Watch>();
    Recount(bytes_ + sizeof(Watch));
  }
  if (list.spare.empty()) {
    const size_t size =
        list.chunks.empty() ? kFirstChunkRecords : std::min(2 * list.chunks.back().size, kMaxChunkRecords);
    list.spare.reserve(list.chunks.capacity() + 1);                                // Clear() must not allocate.
    list.spare.push_back({std::make_unique_for_overwrite<Record[]>(size), size});  // NOLINT(modernize-avoid-c-arrays)
    Recount(bytes_ + size * sizeof(Record));
  }
  const Chunk& chunk = list.chunks.emplace_back(std::move(list.spare.back()));
  list.spare.pop_back();
  list.next = chunk.records.get();
  list.end = list.next + chunk.size;
}

void RecordBuffer::Clear(bool keep_room) {
  if (lists_.empty()) return;
  last_list_ = {};
  std::erase_if(lists_, [&](const auto& list) { return !keep_room || list.second.chunks.empty(); });
  if (lists_.empty()) watch_.reset();
  if (watch_) *watch_ = {};
  size_t bytes = watch_ ? sizeof(Watch) : 0;
  for (auto& [block, list] : lists_) {
    list.spare.clear();
    for (; !list.chunks.empty(); list.chunks.pop_back()) {
      bytes += list.chunks.back().size * sizeof(Record);
      list.spare.push_back(std::move(list.chunks.back()));
    }
    list.next = list.end = nullptr;
    bytes += kBytesOfList;
  }
  Recount(bytes);
}

}  // namespace headcount::internal
