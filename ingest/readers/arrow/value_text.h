// Writes typed values as the text that they would have in a CSV file.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace headcount::readers {

// Each function writes into such a buffer, and returns a view of it.
using ValueBuffer = std::array<char, 64>;

// A whole number has no point, and NaN is empty. `is_single` says that the value was a 32-bit float.
std::string_view TextOfFloat(double value, bool is_single, ValueBuffer& buffer);
// Whether the value is so large that whole numbers near it cannot all be told apart.
bool HasLostDigits(double value, size_t float_bytes);
double ValueOfHalf(uint16_t bits);

// Returns the text in bytes of a fixed width, such as ClickHouse's FixedString, without the zeros that pad it. They are
// text if they are printable ASCII, or if they are padded and printable UTF-8.
std::optional<std::string_view> TextOfPadded(std::string_view bytes);

// The value is `high` * 2^64 + `low`, over 10^`scale`.
std::string_view TextOfDecimal(int64_t high, uint64_t low, int scale, ValueBuffer& buffer);

// These write ISO 8601, with 0, 3, 6 or 9 decimals of a second as needed. Outside the years 0 to 9999 they return text
// that is not a valid time. `ns` is the nanoseconds to add to `ms`, from 0 to 999,999.
std::string_view TextOfDate(int64_t ms, ValueBuffer& buffer);
std::string_view TextOfTimeOfDay(int64_t ms, int64_t ns, ValueBuffer& buffer);
std::string_view TextOfTimestamp(int64_t ms, int64_t ns, bool is_utc, ValueBuffer& buffer);

}  // namespace headcount::readers
