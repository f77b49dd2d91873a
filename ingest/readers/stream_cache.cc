#include "ingest/readers/stream_cache.h"

#include <algorithm>
#include <utility>

#include "simd/hash.h"

namespace headcount::readers {

StreamCache::Key StreamCache::LongKey(std::string_view name) { return {simd::HashBytes(name, 0), name.size()}; }

// Two loads that overlap cover the name. For "abcde" they read "abcd" and "bcde", and the second moves up by one byte.
// Copying the name to a padded buffer instead would make the load from it wait for the copy.
[[gnu::always_inline]] inline StreamCache::Key StreamCache::UnpaddedKey(std::string_view name) {
  if (!IsShort(name)) return LongKey(name);
  const size_t size = name.size();
  const uint64_t tag = (size + 1) << 56;
  const auto load = [&](auto word, size_t offset) -> uint64_t {
    std::memcpy(&word, name.data() + offset, sizeof(word));
    return word;
  };
  if (size >= 8) return {load(uint64_t{}, 0), load(uint64_t{}, size - 8) >> 8 >> 8 * (15 - size) | tag};
  if (size >= 4) return {load(uint32_t{}, 0) | load(uint32_t{}, size - 4) << 8 * (size - 4), tag};
  if (size >= 2) return {load(uint16_t{}, 0) | load(uint16_t{}, size - 2) << 8 * (size - 2), tag};
  return {size == 1 ? load(uint8_t{}, 0) : 0, tag};
}

StreamId StreamCache::Find(std::string_view name) { return Find(UnpaddedKey(name), name); }

void StreamCache::FindAll(std::span<const std::string_view> names, StreamId* streams) {
  FindAllBy<PaddedKey>(names, streams);
}

void StreamCache::FindAllUnpadded(std::span<const std::string_view> names, StreamId* streams) {
  FindAllBy<UnpaddedKey>(names, streams);
}

template <StreamCache::Key (*kKeyOf)(std::string_view)>
void StreamCache::FindAllBy(std::span<const std::string_view> names, StreamId* streams) {
  const size_t count = names.size();
  if (slots_.size() == kMinSlots) {
    for (size_t i = 0; i < count; ++i) {
      const std::string_view name = names[i];
      streams[i] = Find(kKeyOf(name), name);
    }
    return;
  }
  // A large table does not fit the CPU's cache. Separate passes let the misses of many names overlap.
  std::array<Key, kMaxBatch> keys;
  for (size_t i = 0; i < count; ++i) {
    keys[i] = kKeyOf(names[i]);
    __builtin_prefetch(&slots_[HomeOf(keys[i])]);
  }
  for (size_t i = 0; !names_.empty() && i < count; ++i) __builtin_prefetch(&names_[slots_[HomeOf(keys[i])].offset]);
  for (size_t i = 0; i < count; ++i) streams[i] = Find(keys[i], names[i]);
}

// A view has the size in 4 bytes, and then up to 12 bytes of text and zeros. If its maker has left other bytes in place
// of the zeros, a name merely has several keys.
bool StreamCache::FindAllInViews(const char* views, size_t count, StreamId* streams) {
  const auto word = [views](size_t i, size_t offset, auto value) -> uint64_t {
    std::memcpy(&value, views + sizeof(Key) * i + offset, sizeof(value));
    return value;
  };
  uint64_t longest = 0;
  for (size_t i = 0; i < count; ++i) longest = std::max(longest, word(i, 0, uint32_t{}));
  if (longest > 12) return false;
  const auto key_of = [&](size_t i) {
    return Key{word(i, 4, uint64_t{}), word(i, 12, uint32_t{}) | (word(i, 0, uint32_t{}) + 1) << 56};
  };
  for (size_t i = 0; slots_.size() > kMinSlots && i < count; ++i) __builtin_prefetch(&slots_[HomeOf(key_of(i))]);
  for (size_t i = 0; i < count; ++i) {
    // The next call is likely to be for the views that follow.
    __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<uintptr_t>(views) + sizeof(Key) * (count + i)));
    const Key key = key_of(i);
    const Slot& slot = slots_[HomeOf(key)];
    if (((slot.key[0] ^ key[0]) | (slot.key[1] ^ key[1])) == 0) [[likely]] {
      streams[i] = slot.stream;
    } else {
      streams[i] = Probe(Key(key), {views + sizeof(Key) * i + 4, word(i, 0, uint32_t{})});
    }
  }
  return true;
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
