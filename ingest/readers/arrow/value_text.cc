#include "ingest/readers/arrow/value_text.h"

#include <charconv>
#include <chrono>
#include <cmath>

#include "ingest/readers/values/time_parser.h"
#include "util/utf8.h"

namespace headcount::readers {
namespace {

constexpr std::string_view kUnwritableTime = "(a time outside the years 0 to 9999)";

bool IsWritableTime(int64_t ms) { return kReadableTimes.Contains(internal::TimeAt(ms)); }

// Writes exactly so many digits and then `after`, and returns the end.
char* PutDigits(int64_t value, int digits, char after, char* out) {
  for (int i = digits; i-- > 0; value /= 10) out[i] = static_cast<char>('0' + value % 10);
  out[digits] = after;
  return out + digits + 1;
}

// Writes 11 characters, of which the last is a T.
char* PutDate(int64_t ms, char* out) {
  const std::chrono::year_month_day date{std::chrono::floor<std::chrono::days>(internal::TimeAt(ms))};
  out = PutDigits(static_cast<int>(date.year()), 4, '-', out);
  return PutDigits(static_cast<unsigned>(date.day()), 2, 'T',
                   PutDigits(static_cast<unsigned>(date.month()), 2, '-', out));
}

// Returns the end of the time, where it has also written a Z.
char* PutTimeOfDay(int64_t ms, int64_t ns, char* out) {
  ms -= internal::FloorDivide(ms, internal::kDayMs) * internal::kDayMs;
  out = PutDigits(ms / 60'000 % 60, 2, ':', PutDigits(ms / 3'600'000, 2, ':', out));
  int64_t fraction = ms % 1000 * 1'000'000 + ns;
  out = PutDigits(ms / 1000 % 60, 2, fraction == 0 ? 'Z' : '.', out);
  if (fraction == 0) return out - 1;
  int decimals = 9;
  for (; fraction % 1000 == 0; fraction /= 1000) decimals -= 3;
  return PutDigits(fraction, decimals, 'Z', out) - 1;
}

}  // namespace

std::string_view TextOfFloat(double value, bool is_single, ValueBuffer& buffer) {
  if (std::isnan(value)) return {};
  char* const out = buffer.data();
  char* const end = out + buffer.size();
  if (std::abs(value) < 0x1p63 && value == std::trunc(value))
    return {out, std::to_chars(out, end, static_cast<int64_t>(value)).ptr};
  const auto form =
      std::abs(value) >= 1e-4 && std::abs(value) < 0x1p64 ? std::chars_format::fixed : std::chars_format::scientific;
  return {out, is_single ? std::to_chars(out, end, static_cast<float>(value), form).ptr
                         : std::to_chars(out, end, value, form).ptr};
}

bool HasLostDigits(double value, size_t float_bytes) {
  return std::abs(value) >= (float_bytes == 8 ? 0x1p53 : float_bytes == 4 ? 0x1p24 : 0x1p11) && std::isfinite(value);
}

double ValueOfHalf(uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  const double size = exponent == 31 ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return bits >> 15 != 0 ? -size : size;
}

std::optional<std::string_view> TextOfPadded(std::string_view bytes) {
  const std::string_view text = bytes.substr(0, bytes.find_last_not_of('\0') + 1);
  if (text.empty() && bytes.size() == 16) return std::nullopt;  // This is the all-zero UUID.
  for (std::string_view rest = text; !rest.empty();) {
    const size_t size = Utf8Length(rest);
    if (size == 0 || (size > 1 && text.size() == bytes.size()) || IsControl(CodePointOf(rest.substr(0, size))))
      return std::nullopt;
    rest.remove_prefix(size);
  }
  return text;
}

std::string_view TextOfDecimal(int64_t high, uint64_t low, int scale, ValueBuffer& buffer) {
  __extension__ using Wide = unsigned __int128;
  Wide rest = static_cast<Wide>(high) << 64 | low;
  if (high < 0) rest = 0 - rest;
  char* const end = buffer.data() + buffer.size();
  char* start = end;
  for (int digit = 0; rest != 0 || digit <= scale; ++digit, rest /= 10) {
    if (digit == scale && scale > 0) *--start = '.';
    *--start = static_cast<char>('0' + rest % 10);
  }
  if (high < 0) *--start = '-';
  return {start, end};
}

std::string_view TextOfDate(int64_t ms, ValueBuffer& buffer) {
  return IsWritableTime(ms) ? std::string_view(buffer.data(), PutDate(ms, buffer.data()) - 1) : kUnwritableTime;
}

std::string_view TextOfTimeOfDay(int64_t ms, int64_t ns, ValueBuffer& buffer) {
  return IsWritableTime(ms) ? std::string_view(buffer.data(), PutTimeOfDay(ms, ns, buffer.data())) : kUnwritableTime;
}

std::string_view TextOfTimestamp(int64_t ms, int64_t ns, bool is_utc, ValueBuffer& buffer) {
  if (!IsWritableTime(ms)) return kUnwritableTime;
  return {buffer.data(), PutTimeOfDay(ms, ns, PutDate(ms, buffer.data())) + (is_utc ? 1 : 0)};
}

}  // namespace headcount::readers
