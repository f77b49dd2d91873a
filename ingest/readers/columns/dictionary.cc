#include "ingest/readers/columns/dictionary.h"

#include <cstring>

#include "simd/hash.h"

namespace headcount::readers {
namespace {

// A text of under 16 bytes is its own key: its bytes, zeros, and its size plus 1 in the last byte. A longer text's key
// is its hash and its size.
using TextKey = CodeTable<2>::Key;

bool IsShort(std::string_view text) { return text.size() < sizeof(TextKey); }

// For "web", the mask is loaded from 3 bytes before the ones end in kOnesThenZeros, so it keeps 3 bytes.
[[gnu::always_inline]] inline TextKey PaddedKey(std::string_view text) {
  static constexpr std::array<uint64_t, 4> kOnesThenZeros = {UINT64_MAX, UINT64_MAX, 0, 0};
  const char* const ones = reinterpret_cast<const char*>(kOnesThenZeros.data());
  TextKey key;
  TextKey mask;
  std::memcpy(key.data(), text.empty() ? ones : text.data(), sizeof(key));
  std::memcpy(mask.data(), ones + sizeof(mask) - text.size(), sizeof(mask));
  return {key[0] & mask[0], (key[1] & mask[1]) | (text.size() + 1) << 56};
}

// Two loads that overlap cover the text. For "abcde" they read "abcd" and "bcde", and the second moves up by one byte.
// Copying the text to a padded buffer instead would make the load from it wait for the copy.
[[gnu::always_inline]] inline TextKey UnpaddedKey(std::string_view text) {
  const size_t size = text.size();
  const uint64_t tag = (size + 1) << 56;
  const auto load = [&](auto word, size_t offset) -> uint64_t {
    std::memcpy(&word, text.data() + offset, sizeof(word));
    return word;
  };
  if (size >= 8) return {load(uint64_t{}, 0), load(uint64_t{}, size - 8) >> 8 >> 8 * (15 - size) | tag};
  if (size >= 4) return {load(uint32_t{}, 0) | load(uint32_t{}, size - 4) << 8 * (size - 4), tag};
  if (size >= 2) return {load(uint16_t{}, 0) | load(uint16_t{}, size - 2) << 8 * (size - 2), tag};
  return {size == 1 ? load(uint8_t{}, 0) : 0, tag};
}

[[gnu::noinline, gnu::flatten]] void HashLongOnes(std::span<const std::string_view> texts, uint64_t* hashes) {
  for (const std::string_view text : texts) *hashes++ = IsShort(text) ? 0 : simd::HashBytes(text, 0);
}

}  // namespace

template <auto kShortKeyOf>
void Dictionary::EncodeTexts(std::span<const std::string_view> texts, uint32_t* codes) {
  const auto add = [&](size_t i) {
    values_.push_back(arena_.Keep(texts[i]));
    return static_cast<uint32_t>(values_.size() - 1);
  };
  size_t sizes = 0;
  for (const std::string_view text : texts) sizes |= text.size();
  if (sizes < sizeof(TextKey)) {
    return by_text_.FindAll(
        texts.size(), [=](size_t i) { return kShortKeyOf(texts[i]); }, [](size_t, uint32_t) { return true; }, add,
        codes);
  }
  uint64_t* const hashes = RoomIn(hashes_, texts.size());
  HashLongOnes(texts, hashes);
  by_text_.FindAll(
      texts.size(),
      [=](size_t i) { return IsShort(texts[i]) ? kShortKeyOf(texts[i]) : TextKey{hashes[i], texts[i].size()}; },
      [&](size_t i, uint32_t code) { return IsShort(texts[i]) || values_[code] == texts[i]; }, add, codes);
}

void Dictionary::EncodeCodes(const Column& column, const Numbers& theirs, uint32_t* codes) {
  if (std::exchange(their_dictionary_, theirs.dictionary) != theirs.dictionary) by_code_.Clear();
  const auto by_text = [&](size_t i) {
    const std::string_view text = column.text(i);
    uint32_t code = 0;
    EncodeTexts<UnpaddedKey>({&text, 1}, &code);
    return code;
  };
  // No key may be 0, and a null needs one too. So the two lowest numbers are left to their text.
  constexpr uint64_t kLowest = uint64_t{1} << 63;
  constexpr uint64_t kNullKey = 1;
  const int64_t* const values = theirs.values;
  const auto key_of = [=](size_t i) { return static_cast<uint64_t>(values[i]) ^ kLowest; };
  uint64_t* const keys = RoomIn(hashes_, 2 * column.size()) + column.size();
  uint64_t signs = 0;
  for (size_t i = 0; i < column.size(); ++i) {
    keys[i] = key_of(i);
    signs |= ~keys[i] & (keys[i] - 2);
  }
  if (signs >> 63 != 0) return EncodeTexts<UnpaddedKey>(column.texts().values, codes);
  for (size_t i = 0; theirs.nulls != nullptr && i < column.size(); ++i)
    keys[i] = theirs.nulls[i] != 0 ? kNullKey : keys[i];
  by_code_.FindAll(
      column.size(), [=](size_t i) { return CodeTable<1>::Key{keys[i]}; }, [](size_t, uint32_t) { return true; },
      by_text, codes);
}

const uint32_t* Dictionary::Encode(const Column& column) {
  uint32_t* const codes = RoomIn(codes_, column.size());
  if (const std::optional<Numbers> theirs = column.numbers(Form::kCodes)) {
    EncodeCodes(column, *theirs, codes);
  } else if (const Texts texts = column.texts(); texts.padded) {
    EncodeTexts<PaddedKey>(texts.values, codes);
  } else {
    EncodeTexts<UnpaddedKey>(texts.values, codes);
  }
  return codes;
}

void Dictionary::Clear() {
  by_text_.Clear();
  by_code_.Clear();
  values_.clear();
  arena_.Release();
}

}  // namespace headcount::readers
