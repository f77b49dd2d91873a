// A token is all that a sketch keeps of a hash: its rank in the top 6 bits, and its low 26 bits.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace headcount::simd {

inline constexpr int kIndexBits = 26;
inline constexpr uint32_t kIndexMask = (uint32_t{1} << kIndexBits) - 1;
inline constexpr int kMaxRank = 64 - kIndexBits + 1;

// The rank is 1 + the leading zeros of the hash's top 38 bits, so no token is 0.
constexpr uint32_t TokenOf(uint64_t hash) {
  const auto rank = static_cast<uint32_t>(std::countl_zero(hash | kIndexMask)) + 1;
  return rank << kIndexBits | (static_cast<uint32_t>(hash) & kIndexMask);
}

constexpr uint8_t RankOf(uint32_t token) { return static_cast<uint8_t>(token >> kIndexBits); }

// In a set of tokens, a search starts at the first of a group of slots, which one vector can compare at once.
inline constexpr size_t kTokenGroup = 8;
// Tokens parsed from bytes need not be random, so all their bits are mixed in.
constexpr size_t HomeOfToken(uint32_t token, size_t slot_count) {
  return ((token * uint64_t{0x9e3779b97f4a7c15}) >> 37) & (slot_count - kTokenGroup);
}

// A rank is above r exactly when the hash is at most kHighestAbove[r].
inline constexpr auto kHighestAbove = [] {
  std::array<uint64_t, kMaxRank + 1> highest{};
  for (size_t rank = 0; rank < kMaxRank; ++rank) highest[rank] = UINT64_MAX >> rank;
  return highest;
}();

// Raises the hash's register to the hash's rank. Most hashes fail the comparison, so their rank is never computed.
// `mask` is the number of registers minus 1.
[[gnu::always_inline]] inline void RaiseByHash(uint64_t hash, uint8_t* registers, uint64_t mask) {
  uint8_t& value = registers[hash & mask];
  if (hash <= kHighestAbove[value]) [[unlikely]] {
    value = RankOf(TokenOf(hash));
  }
}

}  // namespace headcount::simd
