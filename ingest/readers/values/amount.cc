#include "ingest/readers/values/amount.h"

#include <headcount/error.h>

#include <array>
#include <charconv>

#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr int kAmountDecimals = 18;
constexpr int kAmountDigits = 38;

}  // namespace

std::optional<Amount> Amount::Parse(std::string_view text) {
  static constexpr auto kPowers = [] {
    std::array<Units, kAmountDigits> powers{1};
    for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
    return powers;
  }();
  text = Trim(text);
  if (SameLetters(text, "true") || SameLetters(text, "false")) text = text.size() == 4 ? "1" : "0";
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.remove_prefix(1);
  const std::string_view digits = text.substr(0, text.find_first_of("eE"));
  int16_t exponent = 0;
  if (digits.size() < text.size()) {
    const char* const end = text.data() + text.size();
    const char* const start = text.data() + digits.size() + (text.substr(digits.size() + 1).starts_with('+') ? 2 : 1);
    if (const auto [stop, error] = std::from_chars(start, end, exponent); error != std::errc() || stop != end)
      return std::nullopt;
  }
  if (digits.empty() || digits == ".") return std::nullopt;
  const size_t point = std::min(digits.find('.'), digits.size());
  Amount amount;
  int64_t place = static_cast<int64_t>(point) + exponent + kAmountDecimals;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (i == point) continue;
    if (--place >= kAmountDigits ? digits[i] != '0' : !IsDigit(digits[i])) return std::nullopt;
    if (place >= 0 && place < kAmountDigits) amount.units_ += (digits[i] - '0') * kPowers[static_cast<size_t>(place)];
  }
  return is_negative ? Amount() - amount : amount;
}

void Amount::ThrowTooLarge() { throw Error("a sum is over 10^20 in size, which is the limit"); }

std::string Amount::text() const {
  std::string digits;
  for (Units rest = units_; rest != 0 || digits.size() <= kAmountDecimals; rest /= 10)
    digits.insert(digits.begin(), static_cast<char>('0' + std::abs(static_cast<int>(rest % 10))));
  digits.insert(digits.end() - kAmountDecimals, '.');
  digits.erase(digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) digits.pop_back();
  return units_ < 0 ? "-" + digits : digits;
}

}  // namespace headcount::readers
