#include "ingest/engine/names/epoch_names.h"

#include <algorithm>
#include <cstring>

#include "core/frequency/event_hash.h"
#include "ingest/stream_names.h"
#include "ingest/stream_parts.h"

namespace headcount::internal {
namespace {

using NameSize = uint16_t;
constexpr size_t kMaxCachedNames = size_t{1} << 17;

std::string_view NameOfEntry(const char* entry) {
  NameSize size = 0;
  std::memcpy(&size, entry, sizeof(size));
  return {entry + sizeof(size), size};
}

}  // namespace

[[gnu::flatten]] EpochNames::Name EpochNames::Add(std::span<const Value> parts) {
  size_t text_bytes = 0;
  for (const Value& part : parts) text_bytes += ValueAccess::IsText(part) ? ValueAccess::TextOf(part).size() : 0;
  if (text_bytes > kMaxStreamNameBytes) return {kTooLong, 0};
  Chunk& chunk =
      ChunkWithRoom(sizeof(NameSize) + kMaxBytesPerByte * text_bytes + (ValueAccess::kMaxDigits + 1) * parts.size());
  char* const entry = &chunk.text[chunk.used];
  char* const start = entry + sizeof(NameSize);
  char* end = start;
  for (const Value& part : parts) {
    if (!ValueAccess::IsText(part)) {
      end = ValueAccess::WriteNumber(part, end);
    } else if (parts.size() > 1) {
      end = WriteNamePart(ValueAccess::TextOf(part), end);
    } else {
      end = std::ranges::copy(ValueAccess::TextOf(part), end).out;  // A single value is the name as it is.
    }
    *end++ = '/';
  }
  const std::string_view name(start, end - 1);
  if (name.size() > kMaxStreamNameBytes) return {kTooLong, 0};

  const uint64_t key = KeyOfStream(name);
  const auto hash = static_cast<uint32_t>(key >> 32);
  if (4 * size_t{size_} > cache_.size() && cache_.size() < kMaxCachedNames) [[unlikely]] {
    std::vector<Slot> larger(std::min(4 * cache_.size(), kMaxCachedNames));
    for (const Slot& slot : cache_) {
      if (slot.entry != nullptr) larger[slot.hash & (larger.size() - 1)] = slot;
    }
    cache_.swap(larger);
    Recount();
  }
  const size_t home = hash & (cache_.size() - 1);
  for (const Slot& slot : {cache_[home], cache_[home ^ 1]}) {
    if (slot.hash == hash && slot.entry != nullptr && NameOfEntry(slot.entry) == name) return {slot.number, key};
  }
  const auto size = static_cast<NameSize>(name.size());
  std::memcpy(entry, &size, sizeof(size));
  chunk.used += sizeof(size) + size;
  // A busy name tends to come early in an epoch, so the first slot keeps its name for longer than the second.
  const size_t second = static_cast<size_t>(cache_[home].entry != nullptr) & static_cast<size_t>(size_ % 8 != 0);
  cache_[home ^ second] = {hash, size_, entry};
  return {size_++, key};
}

inline EpochNames::Chunk& EpochNames::ChunkWithRoom(size_t bytes) {
  constexpr size_t kFirstChunkBytes = 256;
  for (;; ++current_) {
    if (current_ == chunks_.size()) [[unlikely]] {
      const size_t capacity = std::max(bytes, kFirstChunkBytes << std::min<size_t>(current_, 8));
      chunks_.push_back(
          {std::make_unique_for_overwrite<char[]>(capacity), capacity});  // NOLINT(modernize-avoid-c-arrays)
      // Sorting a name takes about twice its own memory.
      bytes_ += 3 * capacity;
      Recount();
    }
    if (Chunk& chunk = chunks_[current_]; chunk.capacity - chunk.used >= bytes) return chunk;
  }
}

void EpochNames::Recount() { charge_.Set(bytes_ + cache_.size() * sizeof(Slot)); }

void EpochNames::AppendTo(std::vector<std::string_view>& names) const {
  for (const Chunk& chunk : chunks_) {
    for (size_t at = 0; at < chunk.used; at += sizeof(NameSize) + names.back().size())
      names.push_back(NameOfEntry(&chunk.text[at]));
  }
}

void EpochNames::Clear() {
  std::erase_if(chunks_, [](const Chunk& chunk) { return chunk.used == 0; });
  bytes_ = 0;
  for (Chunk& chunk : chunks_) {
    chunk.used = 0;
    bytes_ += 3 * chunk.capacity;
  }
  std::ranges::fill(cache_, Slot{});
  current_ = 0;
  size_ = 0;
  Recount();
}

}  // namespace headcount::internal
