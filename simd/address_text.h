// What all targets share in writing the canonical text of IP addresses. IPv6 follows RFC 5952, section 4. We avoid
// inet_ntop, which writes some addresses with a dotted-decimal tail, and whose output differs between C libraries.
#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "simd/hash.h"

namespace headcount::simd {

// Each byte's decimal digits and a dot, with the first character in the lowest byte, and how many bits those take.
struct Octet {
  uint32_t text;
  uint32_t bits;
};

inline constexpr std::array<Octet, 256> kOctets = [] {
  std::array<Octet, 256> octets{};
  for (uint32_t value = 0; value < octets.size(); ++value) {
    Octet& octet = octets[value] = {'.', 8};
    for (uint32_t rest = value; rest > 0 || octet.bits == 8; rest /= 10)
      octet = {octet.text << 8 | ('0' + rest % 10), octet.bits + 8};
  }
  return octets;
}();

// Joins the text in registers, and writes it as two words. Returns its size.
inline size_t WriteIpv4(const char* bytes, char* out) {
  const auto pair_at = [&](size_t i) {
    const Octet first = kOctets[static_cast<uint8_t>(bytes[i])];
    const Octet second = kOctets[static_cast<uint8_t>(bytes[i + 1])];
    return std::pair(first.text | uint64_t{second.text} << first.bits, first.bits + second.bits);
  };
  const auto [front, front_bits] = pair_at(0);
  const auto [back, back_bits] = pair_at(2);
  const uint64_t low = front | back << 1 << (front_bits - 1);  // One shift by 64 bits would be undefined.
  const uint64_t high = back >> (64 - front_bits);
  std::memcpy(out, &low, sizeof(low));
  std::memcpy(out + 8, &high, sizeof(high));
  return (front_bits + back_bits) / 8 - 1;
}

// For each set of zero groups, those that become "::": the longest run of two or more, and the first in a tie.
inline constexpr std::array<uint8_t, 256> kGaps = [] {
  std::array<uint8_t, 256> gaps{};
  for (uint32_t zeros = 0; zeros < gaps.size(); ++zeros) {
    for (uint32_t i = 0, run = 0, longest = 1; i < 8; ++i) {
      run = (zeros >> i & 1) != 0 ? run + 1 : 0;
      if (run <= longest) continue;
      longest = run;
      gaps[zeros] = static_cast<uint8_t>(((1U << run) - 1) << (i + 1 - run));
    }
  }
  return gaps;
}();

inline bool IsMappedIpv4(const char* bytes) { return WordAt(bytes) == 0 && XXH_readLE32(bytes + 8) == 0xffff0000; }

}  // namespace headcount::simd
