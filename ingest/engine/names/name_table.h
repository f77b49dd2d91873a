// A table of stream names, which keeps their order from one epoch to the next.
#pragma once

#include <string_view>
#include <vector>

#include "ingest/engine/names/name_order.h"
#include "ingest/stream_names.h"

namespace headcount::internal {

class NameTable : public StreamNames {
 public:
  using StreamNames::StreamNames;

  // Returns the order of all the names so far. Only the sealer calls this.
  const NameOrder& UpdateOrder();

 private:
  std::vector<std::string_view> by_number_;
  std::vector<uint32_t> sorted_;  // Stream numbers, in order of name.
  NameOrder order_;
};

}  // namespace headcount::internal
