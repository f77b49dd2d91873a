#include <algorithm>
#include <cstring>
#include <numeric>

#include "simd/address_text.h"
#include "simd/hash.h"
#include "simd/kernels.h"
#include "simd/murmur.h"

namespace headcount::simd {
namespace {

[[gnu::always_inline]] inline uint64_t WordAt(const void* ids, size_t index) {
  uint64_t id = 0;
  std::memcpy(&id, static_cast<const char*>(ids) + index * sizeof(id), sizeof(id));
  return id;
}

[[gnu::always_inline]] inline uint64_t HashAt(const void* ids, size_t index, uint64_t seed) {
  return HashInteger(WordAt(ids, index), seed);
}

void Hash(const void* ids, size_t size, uint64_t seed, uint64_t* hashes) {
  for (size_t i = 0; i < size; ++i) hashes[i] = HashAt(ids, i, seed);
}

void HashMurmur3(const void* ids, size_t size, uint32_t seed, uint64_t* firsts, uint64_t* seconds) {
  for (size_t i = 0; i < size; ++i) {
    const Murmur3 hash = Murmur3::Of(WordAt(ids, i), sizeof(uint64_t), seed);
    firsts[i] = hash.first;
    seconds[i] = hash.second;
  }
}

size_t HashAbove(const void* ids, size_t size, uint64_t seed, int floor, uint64_t* hashes) {
  const uint64_t limit = uint64_t{1} << (64 - floor);
  size_t kept = 0;
  for (size_t i = 0; i < size; ++i) {
    const uint64_t hash = HashAt(ids, i, seed);
    hashes[kept] = hash;
    kept += hash < limit ? 1 : 0;
  }
  return kept;
}

size_t FindAtMost(const uint64_t* values, size_t size, uint64_t limit, uint32_t* positions) {
  size_t found = 0;
  for (size_t i = 0; i < size; ++i) {
    positions[found] = static_cast<uint32_t>(i);
    found += values[i] <= limit ? 1 : 0;
  }
  return found;
}

// These loops stand alone, because in a larger loop GCC passes XXH3's 128-bit products through the stack.
[[gnu::flatten]] size_t HashLongTexts(const std::string_view* texts, size_t size, uint64_t seed, uint64_t* hashes) {
  size_t i = 0;
  for (; seed == 0 && i < size && texts[i].size() - 33 < 32; ++i) hashes[i] = HashBytes(texts[i], 0);
  for (; i < size && texts[i].size() - 33 < 32; ++i) hashes[i] = HashBytes(texts[i], seed);
  return i;
}

void Rank(const uint64_t* hashes, size_t size, uint32_t* tokens) {
  for (size_t i = 0; i < size; ++i) tokens[i] = TokenOf(hashes[i]);
}

void HashUpdate(const void* ids, size_t size, uint64_t seed, uint8_t* registers, int precision) {
  const uint64_t mask = (uint64_t{1} << precision) - 1;
  for (size_t i = 0; i < size; ++i) RaiseByHash(HashAt(ids, i, seed), registers, mask);
}

size_t InsertTokens(const uint32_t* tokens, size_t size, uint32_t* slots, size_t slot_count) {
  size_t added = 0;
  for (size_t i = 0; i < size; ++i) {
    size_t slot = HomeOfToken(tokens[i], slot_count);
    while (slots[slot] != 0 && slots[slot] != tokens[i]) slot = (slot + 1) & (slot_count - 1);
    added += slots[slot] != tokens[i] ? 1U : 0U;
    slots[slot] = tokens[i];
  }
  return added;
}

void Merge(const uint8_t* from, size_t size, uint8_t* into) {
  for (size_t i = 0; i < size; ++i) into[i] = std::max(into[i], from[i]);
}

uint8_t Lowest(const uint8_t* registers, size_t size) {
  uint8_t lowest = UINT8_MAX;
  for (size_t i = 0; i < size; ++i) lowest = std::min(lowest, registers[i]);
  return lowest;
}

Histogram CountValues(const uint8_t* registers, size_t size) {
  Histogram counts{};
  for (size_t i = 0; i < size; ++i) ++counts[registers[i]];
  return counts;
}

size_t Find(const char* text, size_t size, Needles needles, uint32_t* offsets) {
  std::array<uint8_t, 256> wanted{};
  for (const char needle : needles) wanted[static_cast<uint8_t>(needle)] = 1;
  size_t found = 0;
  for (size_t i = 0; i < size; ++i) {
    offsets[found] = static_cast<uint32_t>(i);
    found += wanted[static_cast<uint8_t>(text[i])];
  }
  return found;
}

Separators FindUnquoted(const char* text, size_t size, CellSyntax syntax, uint32_t* offsets) {
  enum : uint8_t { kAtStart, kInBare, kInQuotes, kAfterQuotes } place = kAtStart;
  Separators found;
  bool escaped = false;
  for (size_t i = 0; i < size; ++i) {
    const bool quote = text[i] == '"' && syntax.quotes && !escaped;
    const bool line_break = text[i] == '\n' || text[i] == '\r';
    escaped = syntax.backslashes && text[i] == '\\' && !escaped;
    if (place == kInQuotes) {
      if (line_break) break;
      if (quote) place = kAfterQuotes;
    } else if (line_break || text[i] == syntax.delimiter) {
      offsets[found.count++] = static_cast<uint32_t>(i);
      found.line_breaks += line_break ? 1 : 0;
      place = kAtStart;
    } else if (place == (quote ? kInBare : kAfterQuotes)) {
      break;
    } else {
      place = quote ? kInQuotes : kInBare;
    }
  }
  return found;
}

void PlainFormatHex(const char* bytes, char* text) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  for (size_t i = 0; i < 16; ++i) {
    text[2 * i] = kDigits[static_cast<uint8_t>(bytes[i]) >> 4];
    text[2 * i + 1] = kDigits[static_cast<uint8_t>(bytes[i]) & 15];
  }
}

size_t PlainFormatUuid(const char* bytes, char* text) {
  std::array<char, 32> digits;
  PlainFormatHex(bytes, digits.data());
  for (size_t i = 0; i < digits.size(); ++i) {
    if (i == 8 || i == 12 || i == 16 || i == 20) *text++ = '-';
    *text++ = digits[i];
  }
  return 36;
}

size_t PlainFormatIp(const char* bytes, char* text) {
  if (IsMappedIpv4(bytes)) return WriteIpv4(bytes + 12, text);
  std::array<char, 32> digits;
  PlainFormatHex(bytes, digits.data());
  const auto group = [&](size_t i) { return std::string_view(&digits[4 * i], 4); };
  size_t zeros = 0;
  for (size_t i = 0; i < 8; ++i) zeros |= (group(i) == "0000" ? 1U : 0U) << i;
  const uint32_t gap = kGaps[zeros];
  char* out = text;
  for (size_t i = 0; i < 8; ++i) {
    const bool in_gap = (gap >> i & 1) != 0;
    const bool after_gap = (gap << 1 >> i & 1) != 0;
    if (in_gap && !after_gap) out = std::fill_n(out, 2, ':');
    if (in_gap) continue;
    if (i > 0 && !after_gap) *out++ = ':';
    out += group(i).copy(out, 4, std::min<size_t>(group(i).find_first_not_of('0'), 3));
  }
  return static_cast<size_t>(out - text);
}

std::pair<int64_t, int64_t> PlainExtremes(const void* values, size_t size) {
  std::pair<int64_t, int64_t> found(INT64_MAX, INT64_MIN);
  for (size_t i = 0; i < size; ++i) {
    const auto value = static_cast<int64_t>(WordAt(values, i));
    found = {std::min(found.first, value), std::max(found.second, value)};
  }
  return found;
}

size_t LeaveAll(const char* /*ids*/, size_t size, uint64_t /*seed*/, uint64_t* /*hashes*/, uint32_t* left) {
  std::iota(left, left + size, 0U);
  return size;
}

}  // namespace

constinit const Kernels kScalarKernels = {
    .name = "scalar",
    .hash = Hash,
    .hash_above = HashAbove,
    .hash_long_texts = HashLongTexts,
    .parse_integers = [](const std::string_view* /*texts*/, size_t /*size*/,
                         uint64_t* /*values*/) { return size_t{0}; },
    .format_uuid = PlainFormatUuid,
    .format_ip = PlainFormatIp,
    .hash_uuids = LeaveAll,
    .hash_ips = LeaveAll,
    .murmur3 = HashMurmur3,
    .rank = Rank,
    .insert_tokens = InsertTokens,
    .find_at_most = FindAtMost,
    .extremes = PlainExtremes,
    .hash_update = HashUpdate,
    .merge = Merge,
    .lowest = Lowest,
    .histogram = CountValues,
    .find = Find,
    .find_unquoted = FindUnquoted,
};

}  // namespace headcount::simd
