#include "id_hash.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstring>
#include <span>

#include "hash.h"

namespace headcount::internal {
namespace {

// Below this floor so many IDs survive that ranking all of them is faster than picking the survivors out.
constexpr int kLowestUsefulFloor = 2;

// "-9223372036854775808" and "18446744073709551615".
constexpr size_t kLongestInteger = 20;

// Such as UUIDs and hexadecimal digests.
bool IsMedium(std::string_view text) { return text.size() > kLongestInteger && text.size() <= 64; }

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

// Keeps the hashes that are at most `highest`.
struct HashFilter {
  void Add(uint64_t hash) {
    *out = hash;
    out += hash <= highest ? 1 : 0;
  }

  uint64_t* out;
  uint64_t highest;
};

// Takes the texts of medium length off the front. It is a small loop of its own, because inside a larger one GCC passes
// XXH3's 128-bit products through the stack.
template <bool kSeeded>
[[gnu::flatten, gnu::noinline]] uint64_t* HashMediumRun(std::span<const std::string_view>& texts, uint64_t seed,
                                                        HashFilter filter) {
  const std::string_view* text = texts.data();
  const std::string_view* const end = text + texts.size();
  for (; text != end && IsMedium(*text); ++text) filter.Add(simd::HashBytes(*text, kSeeded ? seed : 0));
  texts = {text, end};
  return filter.out;
}

[[gnu::flatten]] void HashViews(std::span<const std::string_view> texts, bool maybe_integer, uint64_t seed,
                                HashFilter& filter) {
  while (!texts.empty()) {
    if (IsMedium(texts.front())) {
      filter.out = (seed != 0 ? HashMediumRun<true> : HashMediumRun<false>)(texts, seed, filter);
      continue;
    }
    const std::optional<uint64_t> integer = maybe_integer ? PlainInteger(texts.front()) : std::nullopt;
    filter.Add(integer ? simd::HashInteger(*integer, seed) : simd::HashBytes(texts.front(), seed));
    texts = texts.subspan(1);
  }
}

size_t HashTexts(const IdSpan& ids, size_t first, size_t size, uint64_t seed, int floor, uint64_t* hashes) {
  HashFilter filter{.out = hashes, .highest = ~uint64_t{0} >> std::min(floor, simd::kMaxFloor)};
  if (ids.kind == IdSpan::Kind::kViews) {
    HashViews({static_cast<const std::string_view*>(ids.data) + first, size}, true, seed, filter);
    return static_cast<size_t>(filter.out - hashes);
  }
  // Few, because constructing the views is a cost that a single ID pays too.
  std::array<std::string_view, 16> texts;
  for (size_t done = 0; done < size; done += texts.size()) {
    const size_t count = std::min(texts.size(), size - done);
    ids.load(ids.data, first + done, count, texts.data());
    HashViews({texts.data(), count}, ids.kind == IdSpan::Kind::kText, seed, filter);
  }
  return static_cast<size_t>(filter.out - hashes);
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
