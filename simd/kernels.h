// The kernels, as one table of functions per SIMD target.
//
// Every target gives the same results. No kernel allocates, or asks for padding or alignment.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "simd/token.h"

namespace headcount::simd {

inline constexpr int kMaxFloor = 28;

// How many registers hold each value.
using Histogram = std::array<uint32_t, kMaxRank + 1>;

// Repeat a byte to look for fewer than four.
using Needles = std::array<char, 4>;

struct Kernels {
  std::string_view name;      // As HEADCOUNT_SIMD spells it.
  bool lowers_clock = false;  // On some CPUs, `hash` and `rank` slow down the scalar code round them.

  // hashes[i] = XXH3-64 of the i-th 8 bytes of `ids`. The two may be the same memory.
  void (*hash)(const void* ids, size_t size, uint64_t seed, uint64_t* hashes);

  // As `hash`, but keeps only the hashes whose rank is above `floor` (1 to kMaxFloor), in order. Returns how many.
  // `hashes` has room for `size` values, and those past the result are unspecified.
  size_t (*hash_above)(const void* ids, size_t size, uint64_t seed, int floor, uint64_t* hashes);

  // Hashes some of the first texts, as far as they are 33 to 64 bytes long, and returns how many. It may leave three.
  size_t (*hash_long_texts)(const std::string_view* texts, size_t size, uint64_t seed, uint64_t* hashes);

  // The two halves of MurmurHash3_x64_128 of the i-th 8 bytes of `ids`.
  void (*murmur3)(const void* ids, size_t size, uint32_t seed, uint64_t* firsts, uint64_t* seconds);

  // tokens[i] = TokenOf(hashes[i]).
  void (*rank)(const uint64_t* hashes, size_t size, uint32_t* tokens);

  // As `hash`, but raises each hash's register, of 2^precision, to its rank. It is fastest where few rise.
  void (*hash_update)(const void* ids, size_t size, uint64_t seed, uint8_t* registers, int precision);

  // into[i] = max(into[i], from[i]). The two ranges are the same or do not overlap.
  void (*merge)(const uint8_t* from, size_t size, uint8_t* into);

  // The lowest register, or 255 if there is none.
  uint8_t (*lowest)(const uint8_t* registers, size_t size);

  // No register may be above kMaxRank.
  Histogram (*histogram)(const uint8_t* registers, size_t size);

  // Writes the offset of each byte of `text` that is one of `needles`, in order, and returns how many there are.
  // `offsets` has room for `size` values, and those past the result are unspecified.
  size_t (*find)(const char* text, size_t size, Needles needles, uint32_t* offsets);

  // As `find`, for each `delimiter`, LF and CR that is not in quotes. `text` starts a row of a table. It goes only as
  // far as the quoting is simple: up to a quote that neither starts a cell nor closes one, or a line break in quotes.
  size_t (*find_unquoted)(const char* text, size_t size, char delimiter, uint32_t* offsets);

  // How many bytes of `text` are `needle`.
  size_t (*count)(const char* text, size_t size, char needle);

  // True if no byte is above 127.
  bool (*ascii)(const char* text, size_t size);
};

// Plain loops: the oracle for the other targets, and the fallback for a CPU that has none of them.
extern const Kernels kScalarKernels;

}  // namespace headcount::simd
