// A set of tokens: the sparse form of a sketch.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace headcount::internal {

// A hash table with open addressing, at most three quarters full. No token is 0, so 0 marks a free slot.
class TokenSet {
 public:
  static constexpr size_t kMaxTokens = size_t{1} << 15;

  // Adds tokens from the front, and returns how many it took. It stops at a new token if the set already has `limit`. A
  // token of 0 is ignored.
  size_t Insert(std::span<const uint32_t> tokens, size_t limit);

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
  [[nodiscard]] bool Covers(uint32_t token) const;

  std::vector<uint32_t> slots_;  // The number of slots is 0 or a power of two.
  size_t size_ = 0;
};

}  // namespace headcount::internal
