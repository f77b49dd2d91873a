// Recognizes the texts that stand for a missing value.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "util/text.h"

namespace headcount::readers {

class Nulls {
 public:
  explicit Nulls(std::vector<std::string> texts) : texts_(std::move(texts)) {
    for (const std::string& text : texts_) {
      if (text.empty()) continue;
      sizes_by_ends_[EndsOf(text)] |= uint64_t{1} << text.size() % 64;
      sizes_ |= uint64_t{1} << text.size() % 64;
      any_number_ =
          any_number_ || (IsDigit(text.back()) && text.find_first_not_of("-+.e0123456789") == std::string::npos &&
                          text.size() <= kLongestNumber);
    }
  }

  // Empty text is always a null.
  [[gnu::always_inline]] [[nodiscard]] bool Has(std::string_view text) const {
    return (sizes_ >> text.size() % 64 & 1) != 0 &&
           (text.empty() || ((sizes_by_ends_[EndsOf(text)] >> text.size() % 64 & 1) != 0 && Lists(text)));
  }
  // Whether the text of a typed number may be a null.
  [[nodiscard]] bool any_number() const { return any_number_; }
  [[nodiscard]] const std::vector<std::string>& texts() const { return texts_; }

 private:
  static constexpr size_t kLongestNumber = 32;

  // Mixes the first and the last byte. The first alone would match one UUID in 16, since one null is a UUID.
  static uint8_t EndsOf(std::string_view text) { return static_cast<uint8_t>(text.front() * 37 + text.back()); }
  [[gnu::noinline]] [[nodiscard]] bool Lists(std::string_view text) const {
    return std::ranges::find(texts_, text) != texts_.end();
  }

  std::vector<std::string> texts_;
  bool any_number_ = false;
  // These have a bit for the length of each null, modulo 64. The array has a word for each value of EndsOf().
  uint64_t sizes_ = 1;
  std::array<uint64_t, 256> sizes_by_ends_{};
};

}  // namespace headcount::readers
