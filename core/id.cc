// Formats UUIDs and IP addresses as their canonical text.
#include <headcount/id.h>

#include <bit>
#include <cstring>
#include <string>
#include <utility>
#include "core/active_kernels.h"

namespace headcount {
namespace {

// Each byte's decimal digits and a dot, with the first character in the lowest byte, and how many bits those take.
struct Octet {
  uint32_t text;
  uint32_t bits;
};

constexpr std::array<Octet, 256> kOctets = [] {
  std::array<Octet, 256> octets{};
  for (uint32_t value = 0; value < octets.size(); ++value) {
    Octet& octet = octets[value] = {'.', 8};
    for (uint32_t rest = value; rest > 0 || octet.bits == 8; rest /= 10)
      octet = {octet.text << 8 | ('0' + rest % 10), octet.bits + 8};
  }
  return octets;
}();

// Joins the text in registers, and writes it as two words. Returns its size.
size_t WriteIpv4(const char* bytes, char* out) {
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
constexpr std::array<uint8_t, 256> kGaps = [] {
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

// Follows RFC 5952, section 4. We avoid inet_ntop, which writes some addresses with a dotted-decimal tail, and whose
// output differs between C libraries. Each group is written as a whole word, of which the next overwrites the excess.
[[gnu::noinline]] size_t WriteIpv6(const char* bytes, char* text) {
  constexpr size_t kGroups = 8;
  constexpr uint32_t kZeroDigits = 0x30303030;
  std::array<uint32_t, kGroups> digits;
  internal::ActiveKernels().format_hex(bytes, reinterpret_cast<char*>(digits.data()));
  // A group of the gap takes no room, except that the first leaves a colon.
  const auto write_groups = [&](uint32_t gap) __attribute__((always_inline)) {
    *text = ':';
    char* out = text + (gap & 1);
#pragma GCC unroll 8
    for (size_t i = 0; i < kGroups; ++i) {
      // Leading zeros are the low bytes that equal '0'. The last digit always stays, unless the group is in the gap.
      const uint32_t skipped =
          static_cast<uint32_t>(std::countr_zero((digits[i] ^ kZeroDigits) | 1U << 24)) / 8 + (gap >> i & 1);
      const uint64_t word = (digits[i] | uint64_t{':'} << 32) >> 8 * skipped;
      std::memcpy(out, &word, sizeof(word));
      out += 5 - skipped - ((gap & (gap - 1)) >> i & 1);
    }
    return static_cast<size_t>(out - text) - 1 + (gap >> 7);
  };
  // Subtracting 1 from a group sets its top bit anew only if it was 0, or if a lower group has borrowed from it.
  std::array<uint64_t, 2> halves{};
  std::memcpy(halves.data(), bytes, sizeof(halves));
  const auto has_zero = [](uint64_t four) { return (four - 0x0001000100010001) & ~four & 0x8000800080008000; };
  if ((has_zero(halves[0]) | has_zero(halves[1])) == 0) return write_groups(0);
  uint32_t zeros = 0;
  for (size_t i = 0; i < kGroups; ++i) zeros |= (digits[i] == kZeroDigits ? 1U : 0U) << i;
  return write_groups(kGaps[zeros]);
}

[[noreturn, gnu::noinline, gnu::cold]] void ThrowWrongSize(const char* what, const char* sizes, size_t size) {
  throw Error(std::string(what) + " has " + sizes + " bytes, not " + std::to_string(size) + "; add " + what +
              "'s text as a string");
}

}  // namespace

void Uuid::Format(std::string_view bytes) {
  if (bytes.size() != 16) ThrowWrongSize("a UUID", "16", bytes.size());
  internal::ActiveKernels().format_uuid(bytes.data(), text_.data());
}

void Ip::Format(std::string_view bytes) {
  constexpr std::string_view kMappedPrefix("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);
  if (bytes.size() != 4) {
    if (bytes.size() != 16) ThrowWrongSize("an address", "4 or 16", bytes.size());
    if (std::memcmp(bytes.data(), kMappedPrefix.data(), kMappedPrefix.size()) != 0) {
      size_ = static_cast<uint8_t>(WriteIpv6(bytes.data(), text_.data()));
      return;
    }
    bytes.remove_prefix(kMappedPrefix.size());
  }
  size_ = static_cast<uint8_t>(WriteIpv4(bytes.data(), text_.data()));
}

}  // namespace headcount
