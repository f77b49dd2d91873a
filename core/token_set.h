// A set of tokens: the sparse form of a sketch.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace headcount::internal {

// A hash table with open addressing and linear probing, at most half full. No token is 0, so 0 marks a free slot.
class TokenSet {
 public:
  static constexpr size_t kMaxTokens = size_t{1} << 15;

  // Adds `token` and returns true. Returns false instead if the token is new and the set already has `limit` tokens. A
  // token of 0 is ignored.
  bool Insert(uint32_t token, size_t limit) {
    if (!slots_.empty()) {
      uint32_t& slot = SlotFor(token);
      if (slot == token) return true;
      if (size_ < limit && size_ < slots_.size() / 2) {
        slot = token;
        ++size_;
        return true;
      }
    }
    return GrowAndInsert(token, limit);
  }

  void Reserve(size_t size);

  // Calls `visit` with the tokens in `slots`, a batch at a time. It skips the free slots without a branch, which would
  // often be mispredicted.
  template <class Visit>
  static void InRuns(std::span<const uint32_t> slots, const Visit& visit) {
    std::array<uint32_t, 256> run;
    for (size_t first = 0; first < slots.size(); first += run.size()) {
      size_t count = 0;
      for (const uint32_t token : slots.subspan(first, std::min(run.size(), slots.size() - first))) {
        run[count] = token;
        count += token != 0 ? 1 : 0;
      }
      visit(std::span<const uint32_t>(run.data(), count));
    }
  }

  [[nodiscard]] size_t size() const { return size_; }
  // Returns the whole table: the tokens in no particular order, with 0 in the free slots.
  [[nodiscard]] std::span<const uint32_t> slots() const { return slots_; }
  [[nodiscard]] std::vector<uint32_t> Sorted() const;

 private:
  // Tokens parsed from bytes need not be random, so all their bits are mixed in.
  [[nodiscard]] size_t HomeOf(uint32_t token) const {
    return ((token * uint64_t{0x9e3779b97f4a7c15}) >> 40) & (slots_.size() - 1);
  }

  // Returns the slot that holds `token`, or else the free slot where it belongs.
  uint32_t& SlotFor(uint32_t token) {
    const size_t mask = slots_.size() - 1;
    size_t i = HomeOf(token);
    while (slots_[i] != 0 && slots_[i] != token) i = (i + 1) & mask;
    return slots_[i];
  }

  bool GrowAndInsert(uint32_t token, size_t limit);

  std::vector<uint32_t> slots_;  // The number of slots is 0 or a power of two.
  size_t size_ = 0;
};

}  // namespace headcount::internal
