#include "ingest/readers/stream_cache.h"

#include <utility>

#include "simd/hash.h"

namespace headcount::readers {

StreamCache::Key StreamCache::LongKey(std::string_view name) { return {simd::HashBytes(name, 0), name.size()}; }

StreamId StreamCache::Find(std::string_view name) {
  if (!IsShort(name)) return Find(LongKey(name), name);
  std::array<char, sizeof(Key)> padded{};
  return Find(PaddedKey({padded.data(), name.copy(padded.data(), name.size())}), name);
}

void StreamCache::Clear() {
  slots_.assign(slots_.size(), {});
  names_.clear();
  size_ = 0;
}

void StreamCache::Place(const Slot& slot) {
  size_t i = HomeOf(slot.key);
  while (slots_[i].key[1] != 0) i = (i + 1) & (slots_.size() - 1);
  slots_[i] = slot;
}

StreamId StreamCache::Probe(const Key& key, std::string_view name) {
  constexpr size_t kMaxNames = size_t{1} << 19;
  constexpr size_t kMaxBytes = size_t{32} << 20;
  for (size_t i = HomeOf(key); slots_[i].key[1] != 0; i = (i + 1) & (slots_.size() - 1)) {
    if (Holds(slots_[i], key, name)) return slots_[i].stream;
  }
  if (size_ == kMaxNames || names_.size() > kMaxBytes) Clear();
  if (2 * size_ >= slots_.size()) {
    const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
    --shift_;
    for (const Slot& slot : old) {
      if (slot.key[1] != 0) Place(slot);
    }
  }
  const Slot slot{key, sink_.Stream(name), static_cast<uint32_t>(names_.size())};
  if (!IsShort(name)) names_ += name;
  Place(slot);
  ++size_;
  return slot.stream;
}

}  // namespace headcount::readers
