// A per-thread cache from stream names to the sink's StreamIds, so that a row needs no lock.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::readers {

// The cache is cleared when it is full, so its memory is bounded however many names there are.
class StreamCache {
 public:
  explicit StreamCache(EventSink& sink) : sink_(sink), slots_(64) {}

  StreamId Find(std::string_view name);
  void Clear();

  // Works like Find(), but 16 bytes must be readable from the start of `name`. A name of under 16 bytes is then
  // compared as two words. For "web", the mask is loaded 3 bytes before the ones end in kOnesThenZeros, so it keeps 3
  // bytes, and the key is "web", 12 zero bytes and the byte 4.
  [[gnu::always_inline]] StreamId FindPadded(std::string_view name) {
    if (name.size() >= sizeof(Key)) return Find(name);
    static constexpr std::array<uint64_t, 4> kOnesThenZeros = {UINT64_MAX, UINT64_MAX, 0, 0};
    Key key;
    Key mask;
    std::memcpy(key.data(), name.data(), sizeof(key));
    std::memcpy(mask.data(), reinterpret_cast<const char*>(kOnesThenZeros.data()) + sizeof(mask) - name.size(),
                sizeof(mask));
    key = {key[0] & mask[0], (key[1] & mask[1]) | (name.size() + 1) << 56};
    Recent& recent = recent_[((key[0] ^ key[1] * 0xc2b2ae3d27d4eb4f) * 0x9e3779b97f4a7c15) >> (64 - kRecentBits)];
    if (((recent.key[0] ^ key[0]) | (recent.key[1] ^ key[1])) != 0) [[unlikely]] {
      recent = {key, Find(name)};
    }
    return recent.stream;
  }

 private:
  struct Slot {
    uint32_t offset = UINT32_MAX;  // This is the name's offset in `names_`, or UINT32_MAX if the slot is free.
    uint32_t size = 0;
    StreamId stream;
  };

  // A key is the name padded with zeros, with the name's size plus 1 in the last byte.
  using Key = std::array<uint64_t, 2>;
  struct Recent {
    Key key;
    StreamId stream;
  };
  static constexpr int kRecentBits = 11;

  Slot& SlotFor(std::string_view name);
  StreamId Insert(std::string_view name);

  EventSink& sink_;
  std::vector<Slot> slots_;  // This hash table uses open addressing, and is at most half full.
  size_t size_ = 0;
  std::string names_;
  std::array<Recent, size_t{1} << kRecentBits> recent_{};
};

}  // namespace headcount::readers
