// A hash table from small keys to codes, which is searched a column at a time.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace headcount::readers {

// It has linear probing. No key has 0 as its last word, since that marks a free slot.
template <size_t kWords>
class CodeTable {
 public:
  using Key = std::array<uint64_t, kWords>;

  // Sets codes[i] to the code of `key_of(i)`, for each i below `count`. `is_same(i, code)` confirms an entry with an
  // equal key. If there is none, `add(i)` returns the code for a new one.
  template <class KeyOf, class IsSame, class Add>
  [[gnu::always_inline]] void FindAll(size_t count, const KeyOf& key_of, const IsSame& is_same, const Add& add,
                                      uint32_t* codes) {
    constexpr size_t kGroup = 128;
    const bool large = slots_.size() > kCachedSlots;
    for (size_t i = 0; i < count;) {
      const size_t end = large ? std::min(count, i + kGroup) : count;
      // A pass of its own lets the cache misses of many keys overlap.
      for (size_t ahead = i; large && ahead < end; ++ahead) __builtin_prefetch(&slots_[HomeOf(key_of(ahead), shift_)]);
      while (i < end) {
        const Slot* const slots = slots_.data();
        const int shift = shift_;
        for (; i < end; ++i) {
          const Key key = key_of(i);
          const Slot& slot = slots[HomeOf(key, shift)];
          if (Differ(slot.key, key) || !is_same(i, slot.code)) [[unlikely]] {
            break;
          }
          codes[i] = slot.code;
        }
        if (i == end) break;
        codes[i] = Probe(key_of(i), i, is_same, add);
        ++i;
      }
    }
  }

  [[nodiscard]] size_t size() const { return size_; }
  void Clear() {
    if (std::exchange(size_, 0) > 0) slots_.assign(slots_.size(), {});
  }

 private:
  static constexpr size_t kFirstSlots = 16;
  static constexpr size_t kCachedSlots = size_t{1} << 15;

  struct Slot {
    Key key{};
    uint32_t code = 0;
  };

  static size_t HomeOf(const Key& key, int shift) {
    if constexpr (kWords == 1) return (key[0] * 0x9e3779b97f4a7c15) >> shift;
    const uint64_t mixed = key.front() ^ key.back() * 0xc2b2ae3d27d4eb4f;
    return ((mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15) >> shift;
  }
  static bool Differ(const Key& a, const Key& b) { return ((a.front() ^ b.front()) | (a.back() ^ b.back())) != 0; }

  template <class IsSame, class Add>
  [[gnu::noinline]] uint32_t Probe(Key key, size_t row, const IsSame& is_same, const Add& add) {
    for (size_t i = HomeOf(key, shift_); slots_[i].key.back() != 0; i = (i + 1) & (slots_.size() - 1)) {
      if (!Differ(slots_[i].key, key) && is_same(row, slots_[i].code)) return slots_[i].code;
    }
    // While the table fits the CPU's cache it stays sparse, so that nearly every key is in its home slot.
    const size_t slots_per_key = slots_.size() < kCachedSlots / 4 ? 64 : slots_.size() < kCachedSlots ? 8 : 2;
    if (slots_per_key * size_ >= slots_.size()) {
      const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
      --shift_;
      for (const Slot& slot : old) {
        if (slot.key.back() != 0) Place(slot);
      }
    }
    const Slot slot{key, add(row)};
    Place(slot);
    ++size_;
    return slot.code;
  }
  void Place(const Slot& slot) {
    size_t i = HomeOf(slot.key, shift_);
    while (slots_[i].key.back() != 0) i = (i + 1) & (slots_.size() - 1);
    slots_[i] = slot;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(kFirstSlots);
  int shift_ = 64 - std::countr_zero(kFirstSlots);
  size_t size_ = 0;
};

}  // namespace headcount::readers
