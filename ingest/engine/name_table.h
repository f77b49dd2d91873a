// A table of stream names together with their order, which the sealer needs because runs are sorted by name.
#pragma once

#include <string_view>
#include <vector>

#include "ingest/stream_names.h"

namespace headcount::internal {

class NameTable : public StreamNames {
 public:
  using StreamNames::StreamNames;

  // Only the sealer calls the functions below. They cover the names that there were at the last UpdateOrder().
  void UpdateOrder();
  // For each stream number, the stream's position in order of name.
  [[nodiscard]] const std::vector<uint32_t>& positions() const { return positions_; }
  [[nodiscard]] std::string_view NameAt(size_t position) const {
    // Names are asked for in order, but lie in memory in the order in which they came.
    if (position + 8 < by_position_.size()) __builtin_prefetch(by_position_[position + 8].data());
    return by_position_[position];
  }

 private:
  std::vector<std::string_view> by_number_;
  std::vector<uint32_t> sorted_;  // Stream numbers, in order of name.
  std::vector<uint32_t> positions_;
  std::vector<std::string_view> by_position_;
};

}  // namespace headcount::internal
