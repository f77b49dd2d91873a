// Turns IDs of any type into hashes and tokens.
#pragma once

#include <headcount/id.h>

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/active_kernels.h"
#include "core/foreign_hash.h"
#include "simd/hash.h"
#include "util/digits.h"

namespace headcount::internal {

// IDs pass through the kernels this many at a time, so that the buffers between them stay in the L1 cache.
inline constexpr size_t kHashBatch = 512;

// Returns the kernels for a batch of `size` IDs. A small batch uses the scalar kernels, because setting up vectors and
// waking the CPU's wide units would cost more than it saves.
inline const simd::Kernels& KernelsFor(size_t size) { return size < 16 ? simd::kScalarKernels : ActiveKernels(); }

// The length of "-9223372036854775808" and of "18446744073709551615".
inline constexpr size_t kLongestInteger = 20;

// Parses `text` if it is an integer in canonical form: from -2^63 to 2^64 - 1, with no leading zero or plus sign, and
// not "-0". A negative value is returned in two's complement.
[[gnu::always_inline]] inline std::optional<uint64_t> PlainInteger(std::string_view text) {
  if (text.empty() || text.size() > kLongestInteger) return std::nullopt;
  // A leading zero and the minus are both below '1'.
  if (text.front() >= '1') [[likely]] {
    return ValueOfDigits(text);
  }
  if (text == "0") return 0;
  if (text.size() < 2 || text.front() != '-' || text[1] == '0') return std::nullopt;
  const std::optional<uint64_t> magnitude = ValueOfDigits(text.substr(1));
  return magnitude && *magnitude <= uint64_t{1} << 63 ? std::optional(0 - *magnitude) : std::nullopt;
}

// These give the XXH3 hash of one ID.
template <IntegerId T>
[[gnu::always_inline]] inline uint64_t HashOne(T id, uint64_t seed) {
  return simd::HashInteger(static_cast<uint64_t>(id), seed);
}
[[gnu::always_inline]] inline uint64_t HashOne(std::string_view text, uint64_t seed) {
  const std::optional<uint64_t> integer = PlainInteger(text);
  return integer ? simd::HashInteger(*integer, seed) : simd::HashBytes(text, seed);
}
[[gnu::always_inline]] inline uint64_t HashOne(const Bytes& id, uint64_t seed) {
  return simd::HashBytes(id.view(), seed);
}
template <OneOf<Uuid, Ip> T>
[[gnu::always_inline]] inline uint64_t HashOne(const T& id, uint64_t seed) {
  const RawId raw = RawOf(id);
  alignas(16) std::array<char, simd::kRawIdTextBytes> text;
  const simd::Kernels& kernels = ActiveKernels();
  const auto format = OneOf<T, Ip> ? kernels.format_ip : kernels.format_uuid;
  const size_t size = std::min(format(reinterpret_cast<const char*>(&raw), text.data()), text.size());
  if (OneOf<T, Uuid>) return simd::HashFresh36(text.data(), seed);
  return size - 9 < 8 ? simd::HashFresh9To16(text.data(), size, seed) : simd::HashBytes({text.data(), size}, seed);
}

// Hashes at most kHashBatch UUIDs or addresses, each of which is a RawId.
void HashRawIds(bool addresses, const void* ids, size_t size, uint64_t seed, uint64_t* hashes);

// The functions below process `size` IDs, starting at index `first`. `size` is at most kHashBatch, except where the IDs
// are 8-byte integers that are read in place.

// Returns the IDs as 8-byte integers, either in place or widened into `buffer`. Returns null if they are not integers.
const void* IntegersOf(const IdSpan& ids, size_t first, size_t size, uint64_t* buffer);
void HashIds(const IdSpan& ids, size_t first, size_t size, uint64_t seed, uint64_t* hashes);
void TokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens);

}  // namespace headcount::internal
