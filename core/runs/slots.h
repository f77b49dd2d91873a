// How buckets are grouped into blocks, and the nodes that a run may keep over a block.
//
// A block has 256 slots. At level 0 a slot is a bucket. At each higher level a slot is a whole block of the level
// below.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "core/bucket_range.h"

namespace headcount::internal {

inline constexpr int kSlotBits = 8;
inline constexpr size_t kSlots = size_t{1} << kSlotBits;
// Bucket numbers have 64 bits, so this level has only the blocks -1 and 0.
inline constexpr int kLastLevel = 64 / kSlotBits - 1;

// A `number` counts the slots of one level from 1970. At level 0 it is a bucket's number.
inline int64_t BlockOf(int64_t number) { return number >> kSlotBits; }
inline size_t SlotOf(int64_t number) { return static_cast<uint64_t>(number) % kSlots; }
inline int64_t NumberAt(int64_t block, size_t slot) { return block * int64_t{kSlots} + static_cast<int64_t>(slot); }
inline BucketRange NumbersIn(int64_t block) { return {NumberAt(block, 0), NumberAt(block, kSlots - 1)}; }

// The blocks that lie wholly inside a range of numbers. The result may be empty.
inline BucketRange WholeBlocksIn(BucketRange numbers) {
  return {BlockOf(numbers.first) + (SlotOf(numbers.first) == 0 ? 0 : 1),
          BlockOf(numbers.last) - (SlotOf(numbers.last) == kSlots - 1 ? 0 : 1)};
}

// The nodes of a block form a tree with a fan-out of 16. Nodes 0 to 255 are the slots, nodes 256 to 271 each unite 16
// slots in a row, and node 272 unites them all.
inline constexpr size_t kFanOut = 16;
inline constexpr size_t kRootNode = kSlots + kFanOut;
inline constexpr size_t kNodes = kRootNode + 1;
inline size_t ParentOf(size_t node) { return node < kSlots ? kSlots + node / kFanOut : kRootNode; }

// A set of slots.
struct SlotSet {
  // The slots that a node unites.
  static SlotSet Under(size_t node) {
    if (node < kSlots) return Between(node, node);
    return node == kRootNode ? Between(0, kSlots - 1)
                             : Between((node - kSlots) * kFanOut, (node - kSlots) * kFanOut + kFanOut - 1);
  }
  // Both ends are included.
  static SlotSet Between(size_t first, size_t last) {
    SlotSet set;
    for (size_t i = first / 64; i <= last / 64; ++i) set.words[i] = UINT64_MAX;
    set.words[first / 64] &= UINT64_MAX << first % 64;
    set.words[last / 64] &= UINT64_MAX >> (63 - last % 64);
    return set;
  }
  // The slots of `block` whose numbers are in a range.
  static SlotSet In(int64_t block, BucketRange numbers) {
    const BucketRange inside = Intersect(NumbersIn(block), numbers);
    return inside.empty() ? SlotSet() : Between(SlotOf(inside.first), SlotOf(inside.last));
  }

  void Insert(size_t slot) { words[slot / 64] |= uint64_t{1} << slot % 64; }
  [[nodiscard]] bool Contains(size_t slot) const { return (words[slot / 64] >> slot % 64 & 1) != 0; }
  [[nodiscard]] bool empty() const { return (words[0] | words[1] | words[2] | words[3]) == 0; }
  [[nodiscard]] size_t size() const {
    const int count =
        std::popcount(words[0]) + std::popcount(words[1]) + std::popcount(words[2]) + std::popcount(words[3]);
    return static_cast<size_t>(count);
  }
  // These two need a set that is not empty.
  [[nodiscard]] size_t first() const {
    size_t i = 0;
    while (words[i] == 0) ++i;
    return 64 * i + static_cast<size_t>(std::countr_zero(words[i]));
  }
  [[nodiscard]] size_t last() const {
    size_t i = words.size() - 1;
    while (words[i] == 0) --i;
    return 64 * i + 63 - static_cast<size_t>(std::countl_zero(words[i]));
  }

  // Calls `visit` with each slot, in rising order.
  template <class Visit>
  void ForEach(const Visit& visit) const {
    for (size_t i = 0; i < words.size(); ++i) {
      for (uint64_t word = words[i]; word != 0; word &= word - 1)
        visit(64 * i + static_cast<size_t>(std::countr_zero(word)));
    }
  }

  friend SlotSet operator&(SlotSet a, const SlotSet& b) {
    for (size_t i = 0; i < a.words.size(); ++i) a.words[i] &= b.words[i];
    return a;
  }
  friend SlotSet operator|(SlotSet a, const SlotSet& b) {
    for (size_t i = 0; i < a.words.size(); ++i) a.words[i] |= b.words[i];
    return a;
  }
  friend SlotSet operator-(SlotSet a, const SlotSet& b) {
    for (size_t i = 0; i < a.words.size(); ++i) a.words[i] &= ~b.words[i];
    return a;
  }
  friend bool operator==(const SlotSet&, const SlotSet&) = default;

  std::array<uint64_t, kSlots / 64> words{};
};

}  // namespace headcount::internal
