// Puts stream names in order, which the sealer needs because runs are sorted by name.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace headcount::internal {

struct SortedName {
  uint64_t key;     // Only the sort uses it.
  uint32_t number;  // The name's place in the input.
  bool repeats;     // It equals the name before it.
};

std::vector<SortedName> SortNames(std::span<const std::string_view> names);

struct NameOrder {
  // Equal names get one position.
  static NameOrder Of(std::span<const std::string_view> by_number);

  [[nodiscard]] std::string_view NameAt(size_t position) const {
    // Names are asked for in order, but lie in memory in the order in which they came.
    if (position + 8 < names.size()) __builtin_prefetch(names[position + 8].data());
    return names[position];
  }

  std::vector<uint32_t> positions;      // For each stream number, the stream's position in order of name.
  std::vector<std::string_view> names;  // By position.
};

}  // namespace headcount::internal
