// One thread's cache of the StreamId that the sink gave each name, so that a row takes no lock.
#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::readers {

// It starts over when it is full, so its memory is bounded however many names there are.
class StreamCache {
 public:
  static constexpr size_t kMaxBatch = 512;

  explicit StreamCache(EventSink& sink) : sink_(sink), slots_(kMinSlots) {}

  StreamId Find(std::string_view name);
  // Looks up at most kMaxBatch names. 16 bytes must be readable from the start of each.
  void FindAll(std::span<const std::string_view> names, StreamId* streams);
  // Does the same for names that may be at the end of their memory.
  void FindAllUnpadded(std::span<const std::string_view> names, StreamId* streams);
  // Does the same for names that are Arrow's views of 16 bytes. Returns false, without finding any, unless all the
  // names are short enough to lie in their views.
  bool FindAllInViews(const char* views, size_t count, StreamId* streams);
  void Clear();

 private:
  static constexpr size_t kMinSlots = 2048;

  // A name of under 16 bytes is its own key: its bytes, zeros, and its size plus 1 in the last byte. A longer name's
  // key is its hash and its size, so its last byte is 0. A free slot has a key of zeros.
  using Key = std::array<uint64_t, 2>;
  struct Slot {
    Key key;
    StreamId stream;
    uint32_t offset;  // Where a long name is in `names_`.
  };

  static bool IsShort(std::string_view name) { return name.size() < sizeof(Key); }
  static Key LongKey(std::string_view name);
  // For "web", the mask is loaded from 3 bytes before the ones end in kOnesThenZeros, so it keeps 3 bytes.
  [[gnu::always_inline]] static Key PaddedKey(std::string_view name) {
    if (!IsShort(name)) return LongKey(name);
    static constexpr std::array<uint64_t, 4> kOnesThenZeros = {UINT64_MAX, UINT64_MAX, 0, 0};
    Key key;
    Key mask;
    std::memcpy(key.data(), name.data(), sizeof(key));
    std::memcpy(mask.data(), reinterpret_cast<const char*>(kOnesThenZeros.data()) + sizeof(mask) - name.size(),
                sizeof(mask));
    return {key[0] & mask[0], (key[1] & mask[1]) | (name.size() + 1) << 56};
  }
  static Key UnpaddedKey(std::string_view name);
  template <Key (*kKeyOf)(std::string_view)>
  void FindAllBy(std::span<const std::string_view> names, StreamId* streams);
  [[nodiscard]] size_t HomeOf(const Key& key) const {
    const uint64_t mixed = key[0] ^ key[1] * 0xc2b2ae3d27d4eb4f;
    return ((mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15) >> shift_;
  }
  [[gnu::always_inline]] [[nodiscard]] bool Holds(const Slot& slot, const Key& key, std::string_view name) const {
    return ((slot.key[0] ^ key[0]) | (slot.key[1] ^ key[1])) == 0 &&
           (IsShort(name) || std::memcmp(&names_[slot.offset], name.data(), name.size()) == 0);
  }
  [[gnu::always_inline]] StreamId Find(const Key& key, std::string_view name) {
    const Slot& slot = slots_[HomeOf(key)];
    return Holds(slot, key, name) ? slot.stream : Probe(key, name);
  }
  // Finds a name that is not in its home slot, or adds it.
  StreamId Probe(const Key& key, std::string_view name);
  void Place(const Slot& slot);

  EventSink& sink_;
  std::vector<Slot> slots_;  // Linear probing, at most half full.
  int shift_ = 64 - std::countr_zero(kMinSlots);
  size_t size_ = 0;
  std::string names_;
};

}  // namespace headcount::readers
