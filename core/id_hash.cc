#include "id_hash.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstring>

#include "hash.h"

namespace headcount::internal {
namespace {

// Below this floor so many IDs survive that ranking all of them is faster than picking the survivors out.
constexpr int kLowestUsefulFloor = 2;

// "-9223372036854775808" and "18446744073709551615".
constexpr size_t kLongestInteger = 20;

// Tests eight characters at once, so that hexadecimal IDs and addresses fail on one well-predicted branch.
bool EightDigits(const char* text) {
  uint64_t word = 0;
  std::memcpy(&word, text, sizeof(word));
  return (((word + 0x4646464646464646) | (word - 0x3030303030303030)) & 0x8080808080808080) == 0;
}

// Adds up pairs of digits, then pairs of those, in place.
uint64_t ValueOfEightDigits(const char* text) {
  uint64_t word = 0;
  std::memcpy(&word, text, sizeof(word));
  word -= 0x3030303030303030;
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  return (word * 10'000 + (word >> 32)) & 0xffffffff;
}

size_t HashWords(const simd::Kernels& kernels, const void* ids, size_t size, uint64_t seed, int floor,
                 uint64_t* hashes) {
  if (floor >= kLowestUsefulFloor) return kernels.hash_above(ids, size, seed, std::min(floor, simd::kMaxFloor), hashes);
  kernels.hash(ids, size, seed, hashes);
  return size;
}

[[gnu::flatten]] size_t HashTexts(const IdSpan& ids, size_t first, size_t size, uint64_t seed, int floor,
                                  uint64_t* hashes) {
  // Small, because constructing the views is a cost that a single ID pays too.
  constexpr size_t kViews = 16;
  std::array<std::string_view, kViews> texts;
  const bool maybe_integer = ids.kind == IdSpan::Kind::kText;
  const uint64_t highest = ~uint64_t{0} >> std::min(floor, simd::kMaxFloor);
  size_t kept = 0;
  for (size_t done = 0; done < size; done += kViews) {
    const size_t count = std::min(kViews, size - done);
    ids.load(ids.data, first + done, count, texts.data());
    for (size_t i = 0; i < count; ++i) {
      const std::optional<uint64_t> integer = maybe_integer ? PlainInteger(texts[i]) : std::nullopt;
      const uint64_t hash = integer ? simd::HashInteger(*integer, seed) : simd::HashBytes(texts[i], seed);
      hashes[kept] = hash;
      kept += hash <= highest ? 1 : 0;
    }
  }
  return kept;
}

}  // namespace

std::optional<uint64_t> PlainInteger(std::string_view text) {
  if (text.empty() || text.size() > kLongestInteger) return std::nullopt;
  const bool negative = text.front() == '-';
  if (negative) text.remove_prefix(1);
  if (text.empty() || (text.front() == '0' && (negative || text.size() > 1))) return std::nullopt;
  uint64_t value = 0;
  for (; text.size() >= 8; text.remove_prefix(8)) {  // Sixteen digits at most, which cannot overflow.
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

size_t HashIds(const simd::Kernels& kernels, const IdSpan& ids, size_t first, size_t size, uint64_t seed, int floor,
               uint64_t* hashes) {
  assert(size <= kHashBatch && first + size <= ids.size);
  if (ids.kind == IdSpan::Kind::kWords) {
    return HashWords(kernels, static_cast<const char*>(ids.data) + first * sizeof(uint64_t), size, seed, floor, hashes);
  }
  if (ids.kind == IdSpan::Kind::kNarrow) {
    alignas(64) std::array<uint64_t, kHashBatch> words;
    ids.load(ids.data, first, size, words.data());
    return HashWords(kernels, words.data(), size, seed, floor, hashes);
  }
  return HashTexts(ids, first, size, seed, floor, hashes);
}

}  // namespace headcount::internal
