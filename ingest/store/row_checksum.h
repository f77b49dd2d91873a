// The checksum of a row of one of the store's small tables.
#pragma once

#include <string>
#include <string_view>

#include "core/checksum.h"

namespace headcount::internal {

// Computes the checksum of a row's values, written as text with a space after each.
class RowChecksum {
 public:
  RowChecksum& operator<<(std::string_view text) { return Append(text).Append(" "); }
  RowChecksum& operator<<(int64_t number) { return *this << std::to_string(number); }
  // Adds text without a space after it.
  RowChecksum& Append(std::string_view text) {
    text_ += text;
    return *this;
  }
  [[nodiscard]] int64_t value(uint64_t seed = 0) const { return static_cast<int64_t>(Checksum(text_, seed)); }

 private:
  std::string text_;
};

}  // namespace headcount::internal
