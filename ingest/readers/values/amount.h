// A decimal number whose sums are exact, so that they do not depend on the order of the rows.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace headcount::readers {

// It has 18 decimals, and is below 10^20 in size.
class Amount {
 public:
  // Reads a number such as -12.50 or 1e-3, or else true as 1 and false as 0. Further decimals are cut off.
  static std::optional<Amount> Parse(std::string_view text);

  // These throw if the result is too large.
  Amount& operator+=(Amount other) {
    if (__builtin_add_overflow(units_, other.units_, &units_)) ThrowTooLarge();
    return *this;
  }
  Amount operator-(Amount other) const {
    if (__builtin_sub_overflow(units_, other.units_, &other.units_)) ThrowTooLarge();
    return other;
  }

  // It has no exponent, and no zeros at the end of its fraction.
  [[nodiscard]] std::string text() const;

 private:
  __extension__ using Units = __int128;

  [[noreturn]] static void ThrowTooLarge();

  Units units_ = 0;
};

}  // namespace headcount::readers
