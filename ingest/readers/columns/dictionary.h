// Numbers the distinct values of a column, so that work on them can be done once for each.
#pragma once

#include <vector>

#include "ingest/readers/columns/block.h"
#include "ingest/readers/columns/code_table.h"

namespace headcount::readers {

// Codes count from 0 in the order in which the values first come. Each reading thread has its own dictionaries.
class Dictionary {
 public:
  // Returns the code of each value. The result is valid until the next call.
  const uint32_t* Encode(const Column& column);

  [[nodiscard]] size_t size() const { return values_.size(); }
  // The text is padded, and valid until Clear().
  std::string_view operator[](size_t code) const { return values_[code]; }
  [[nodiscard]] bool IsOver(size_t values, size_t bytes) const { return size() > values || arena_.bytes() > bytes; }
  void Clear();

 private:
  template <auto kShortKeyOf>
  void EncodeTexts(std::span<const std::string_view> texts, uint32_t* codes);
  void EncodeCodes(const Column& column, const Numbers& theirs, uint32_t* codes);

  CodeTable<2> by_text_;
  CodeTable<1> by_code_;  // It translates a typed column's own codes.
  uint64_t their_dictionary_ = 0;
  std::vector<std::string_view> values_;
  TextArena arena_;
  std::vector<uint32_t> codes_;
  std::vector<uint64_t> hashes_;
};

// Applies a function to the text of each value of a column, and remembers the results for as long as values repeat.
template <class Result>
class Memo {
 public:
  // `function(text, arena)` may return a part of the text, or put text in the arena. It is valid until the next call,
  // or until `scratch` is released.
  template <class Function>
  void Map(const Column& column, TextArena& scratch, const Function& function, Result* out) {
    const size_t size = column.size();
    if (rest_ > 0) {
      rest_ -= std::min(rest_, size);
      for (const std::string_view text : column.texts().values) *out++ = function(text, scratch);
      return;
    }
    if (dictionary_.IsOver(kMaxValues, kMaxBytes)) {
      dictionary_.Clear();
      results_.clear();
      arena_.Release();
    }
    const uint32_t* const codes = dictionary_.Encode(column);
    misses_ += dictionary_.size() - results_.size();
    while (results_.size() < dictionary_.size()) results_.push_back(function(dictionary_[results_.size()], arena_));
    const Result* const results = results_.data();
    for (size_t i = 0; i < size; ++i) out[i] = results[codes[i]];
    if (rows_ += size; rows_ >= kTrialRows) {
      if (2 * misses_ > rows_) rest_ = kRestRows;
      rows_ = misses_ = 0;
    }
  }

 private:
  static constexpr size_t kMaxValues = size_t{1} << 16;
  static constexpr size_t kMaxBytes = size_t{8} << 20;
  // If most of so many values were new, so many more go past the dictionary.
  static constexpr size_t kTrialRows = size_t{1} << 13;
  static constexpr size_t kRestRows = size_t{1} << 19;

  Dictionary dictionary_;
  std::vector<Result> results_;
  TextArena arena_;
  size_t rows_ = 0;
  size_t misses_ = 0;
  size_t rest_ = 0;
};

}  // namespace headcount::readers
