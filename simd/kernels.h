// The kernels, as one table of functions per SIMD target.
//
// Every target gives the same results, unless a kernel says otherwise. No kernel allocates, or asks for padding or
// alignment.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "simd/token.h"

namespace headcount::simd {

inline constexpr int kMaxFloor = 28;

// The size of a UUID or of an address, with IPv4 mapped into IPv6, and the room that the text of either needs.
inline constexpr size_t kRawIdBytes = 16;
inline constexpr size_t kRawIdTextBytes = 48;

// Element v is the number of registers that hold the value v.
using Histogram = std::array<uint32_t, kMaxRank + 1>;

// The bytes to search for. To search for fewer than four, repeat one of them.
using Needles = std::array<char, 4>;

struct CellSyntax {
  char delimiter;
  bool quotes = true;        // Otherwise a quote is ordinary text.
  bool backslashes = false;  // A backslash escapes a quote or another backslash.
};

struct Separators {
  size_t count = 0;
  size_t line_breaks = 0;  // So many of them are an LF or a CR.

  friend bool operator==(const Separators&, const Separators&) = default;
};

struct Kernels {
  std::string_view name;  // The value of HEADCOUNT_SIMD that selects this target.
  // True if `hash` and `rank` lower the clock of some CPUs, which slows down the scalar code around them.
  bool lowers_clock = false;

  // Sets hashes[i] to XXH3-64 of the i-th 8 bytes of `ids`. `ids` and `hashes` may be the same memory.
  void (*hash)(const void* ids, size_t size, uint64_t seed, uint64_t* hashes);

  // Works like `hash`, but keeps only the hashes whose rank is above `floor` (1 to kMaxFloor), in order. Returns how
  // many it kept. `hashes` must have room for `size` values, and those after the kept ones are unspecified.
  size_t (*hash_above)(const void* ids, size_t size, uint64_t seed, int floor, uint64_t* hashes);

  // Hashes the leading texts that are 33 to 64 bytes long, and returns how many it hashed. It stops at the first text
  // of another length, or up to three texts earlier, because vector targets take four texts at a time.
  size_t (*hash_long_texts)(const std::string_view* texts, size_t size, uint64_t seed, uint64_t* hashes);

  // Parses leading texts that are integers of 8 to 20 digits without a leading zero, and returns how many it parsed. It
  // may stop at any text, so the caller parses the rest itself. A target without wide vectors parses none.
  size_t (*parse_integers)(const std::string_view* texts, size_t size, uint64_t* values);

  // These two write the text of the UUID or the address that has these 16 bytes, and return its size. They may change
  // all but the last of kRawIdTextBytes bytes.
  size_t (*format_uuid)(const char* bytes, char* text);
  size_t (*format_ip)(const char* bytes, char* text);
  // These two hash the text that each 16 bytes of `ids` stand for, without writing it. They may leave any ID to the
  // caller, as they do an IPv6 address. They write the positions of those to `left`, and return how many there are.
  size_t (*hash_uuids)(const char* ids, size_t size, uint64_t seed, uint64_t* hashes, uint32_t* left);
  size_t (*hash_ips)(const char* ids, size_t size, uint64_t seed, uint64_t* hashes, uint32_t* left);

  // Sets firsts[i] and seconds[i] to the two halves of MurmurHash3_x64_128 of the i-th 8 bytes of `ids`.
  void (*murmur3)(const void* ids, size_t size, uint32_t seed, uint64_t* firsts, uint64_t* seconds);

  // Sets tokens[i] to TokenOf(hashes[i]).
  void (*rank)(const uint64_t* hashes, size_t size, uint32_t* tokens);

  // Puts tokens into a set, and returns how many were new. The set is a hash table with linear probing from
  // HomeOfToken(), and has 0 in its free slots. It has a power of two of them, at least kTokenGroup, and must not fill
  // up. Targets differ in the order of the tokens within a group.
  size_t (*insert_tokens)(const uint32_t* tokens, size_t size, uint32_t* slots, size_t slot_count);

  // Writes the position of each value that is at most `limit`, in order, and returns how many there are. `positions`
  // must have room for `size` values. The kernel is fastest when it finds few.
  size_t (*find_at_most)(const uint64_t* values, size_t size, uint64_t limit, uint32_t* positions);

  // Returns the lowest and the highest of some 64-bit integers with a sign, such as times. There is at least one.
  std::pair<int64_t, int64_t> (*extremes)(const void* values, size_t size);

  // Hashes each ID as `hash` does, and raises the hash's register to the hash's rank. There are 2^precision registers.
  // The kernel is fastest when few registers change.
  void (*hash_update)(const void* ids, size_t size, uint64_t seed, uint8_t* registers, int precision);

  // Sets into[i] to max(into[i], from[i]). The two ranges must be the same or not overlap.
  void (*merge)(const uint8_t* from, size_t size, uint8_t* into);

  // Returns the lowest value of any register, or 255 if `size` is 0.
  uint8_t (*lowest)(const uint8_t* registers, size_t size);

  // Counts the registers that hold each value. No register may be above kMaxRank.
  Histogram (*histogram)(const uint8_t* registers, size_t size);

  // Writes the offset of each byte of `text` that is one of `needles`, in order, and returns how many there are.
  // `offsets` must have room for `size` values, and those after the found ones are unspecified.
  size_t (*find)(const char* text, size_t size, Needles needles, uint32_t* offsets);

  // Works like `find`, but finds each delimiter, LF and CR that is outside quotes, and needs room for 4 more offsets.
  // `text` must begin at the start of a table row. The scan stops where the quoting is no longer simple: at a quote
  // that is not doubled and neither opens nor closes a cell, or at a line break inside quotes.
  Separators (*find_unquoted)(const char* text, size_t size, CellSyntax syntax, uint32_t* offsets);
};

// These kernels are plain loops. They are the oracle for the vector targets, and the fallback for a CPU that has none.
extern const Kernels kScalarKernels;

}  // namespace headcount::simd
