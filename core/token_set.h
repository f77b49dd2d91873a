// A set of tokens: the sparse form of a sketch.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace headcount::internal {

// Open addressing with linear probing, at most half full. No token is 0, so 0 marks a free slot.
class TokenSet {
 public:
  // Adds `token`, unless it is new and the set already has `limit` tokens. Returns whether the set now holds it.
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

  [[nodiscard]] size_t size() const { return size_; }
  // The tokens in no particular order, with zeros between them.
  [[nodiscard]] std::span<const uint32_t> slots() const { return slots_; }
  [[nodiscard]] std::vector<uint32_t> Sorted() const;

 private:
  // The slot that holds `token`, or else the free one where it belongs.
  uint32_t& SlotFor(uint32_t token) {
    const size_t mask = slots_.size() - 1;
    // Tokens parsed from bytes need not be random, so all their bits are mixed in.
    size_t i = ((token * uint64_t{0x9e3779b97f4a7c15}) >> 40) & mask;
    while (slots_[i] != 0 && slots_[i] != token) i = (i + 1) & mask;
    return slots_[i];
  }

  bool GrowAndInsert(uint32_t token, size_t limit);

  std::vector<uint32_t> slots_;  // None, or a power of two.
  size_t size_ = 0;
};

}  // namespace headcount::internal
