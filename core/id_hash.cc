#include "core/id_hash.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstring>
#include <span>

#include "simd/hash.h"

namespace headcount::internal {
namespace {

// The length of "-9223372036854775808" and of "18446744073709551615".
constexpr size_t kLongestInteger = 20;

// Returns true if all eight characters are digits. Adding 0x46 sets the top bit of a byte above '9' (0x3a + 0x46 =
// 0x80), and subtracting 0x30 sets it for a byte below '0'. With one test for all eight, hexadecimal IDs and addresses
// fail on one well-predicted branch.
bool EightDigits(const char* text) {
  uint64_t word = 0;
  std::memcpy(&word, text, sizeof(word));
  return (((word + 0x4646464646464646) | (word - 0x3030303030303030)) & 0x8080808080808080) == 0;
}

// Parses eight digits by combining neighbouring lanes: 1|2|3|4|5|6|7|8 -> 12|34|56|78 -> 1234|5678 -> 12345678.
uint64_t ValueOfEightDigits(const char* text) {
  uint64_t word = 0;
  std::memcpy(&word, text, sizeof(word));
  word -= 0x3030303030303030;
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  return (word * 10'000 + (word >> 32)) & 0xffffffff;
}

// Hashes the leading texts that are 21 to 32 bytes long, such as hexadecimal digests, and returns how many it hashed.
// The loop is kept small and separate, because in a larger loop GCC passes XXH3's 128-bit products through the stack.
template <bool kSeeded>
[[gnu::flatten, gnu::noinline]] size_t HashMediumRun(std::span<const std::string_view> texts, uint64_t seed,
                                                     uint64_t* hashes) {
  size_t i = 0;
  for (; i < texts.size() && texts[i].size() > kLongestInteger && texts[i].size() <= 32; ++i) {
    hashes[i] = simd::HashBytes(texts[i], kSeeded ? seed : 0);
  }
  return i;
}

[[gnu::flatten]] void HashViews(const simd::Kernels& kernels, std::span<const std::string_view> texts,
                                bool maybe_integer, uint64_t seed, uint64_t* hashes) {
  for (size_t i = 0; i < texts.size();) {
    const std::string_view text = texts[i];
    size_t run = 0;
    if (text.size() > kLongestInteger && text.size() <= 32) {
      run = (seed != 0 ? HashMediumRun<true> : HashMediumRun<false>)(texts.subspan(i), seed, hashes + i);
    } else if (text.size() > 32 && i + 4 <= texts.size() && texts[i + 3].size() > 32) {
      run = kernels.hash_long_texts(&texts[i], texts.size() - i, seed, hashes + i);
    }
    if (run == 0) {
      const std::optional<uint64_t> integer = maybe_integer ? PlainInteger(text) : std::nullopt;
      hashes[i++] = integer ? simd::HashInteger(*integer, seed) : simd::HashBytes(text, seed);
    }
    i += run;
  }
}

void HashTexts(const simd::Kernels& kernels, const IdSpan& ids, size_t first, size_t size, uint64_t seed,
               uint64_t* hashes) {
  if (ids.kind == IdSpan::Kind::kViews) {
    return HashViews(kernels, {static_cast<const std::string_view*>(ids.data) + first, size}, true, seed, hashes);
  }
  // The array is small because every call constructs all its views, even a call for a single ID.
  std::array<std::string_view, 16> texts;
  for (size_t done = 0; done < size; done += texts.size()) {
    const size_t count = std::min(texts.size(), size - done);
    ids.load(ids.data, first + done, count, texts.data());
    HashViews(kernels, {texts.data(), count}, ids.kind == IdSpan::Kind::kText, seed, hashes + done);
  }
}

}  // namespace

std::optional<uint64_t> PlainInteger(std::string_view text) {
  if (text.empty() || text.size() > kLongestInteger) return std::nullopt;
  const bool negative = text.front() == '-';
  if (negative) text.remove_prefix(1);
  if (text.empty() || (text.front() == '0' && (negative || text.size() > 1))) return std::nullopt;
  uint64_t value = 0;
  for (; text.size() >= 8; text.remove_prefix(8)) {  // This loop reads at most sixteen digits, so it cannot overflow.
    if (!EightDigits(text.data())) return std::nullopt;
    value = value * 100'000'000 + ValueOfEightDigits(text.data());
  }
  for (const char c : text) {
    const auto digit = static_cast<uint8_t>(c - '0');
    if (digit > 9 || __builtin_mul_overflow(value, 10, &value) || __builtin_add_overflow(value, digit, &value)) {
      return std::nullopt;
    }
  }
  if (!negative) return value;
  if (value > uint64_t{1} << 63) return std::nullopt;
  return 0 - value;
}

const void* IntegersOf(const IdSpan& ids, size_t first, size_t size, uint64_t* buffer) {
  assert(first + size <= ids.size);
  if (ids.kind == IdSpan::Kind::kWords) return static_cast<const char*>(ids.data) + first * sizeof(uint64_t);
  assert(size <= kHashBatch);
  if (ids.kind != IdSpan::Kind::kNarrow) return nullptr;
  ids.load(ids.data, first, size, buffer);
  return buffer;
}

void HashIds(const IdSpan& ids, size_t first, size_t size, uint64_t seed, uint64_t* hashes) {
  if (const void* integers = IntegersOf(ids, first, size, hashes)) {
    KernelsFor(size).hash(integers, size, seed, hashes);
  } else {
    HashTexts(ActiveKernels(), ids, first, size, seed, hashes);
  }
}

void TokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens) {
  if (scheme.hash != Hash::kXxh3) return ForeignTokensOf(ids, first, size, scheme, tokens);
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  HashIds(ids, first, size, scheme.seed, hashes.data());
  const bool integers = ids.kind == IdSpan::Kind::kWords || ids.kind == IdSpan::Kind::kNarrow;
  const simd::Kernels& kernels = KernelsFor(size);
  (integers || !kernels.lowers_clock ? kernels : simd::kScalarKernels).rank(hashes.data(), size, tokens);
}

}  // namespace headcount::internal
