// The columns that rows get from SeriesOptions::by.
#pragma once

#include <headcount/query.h>

#include "ingest/dimensions.h"

namespace headcount::internal {

struct Breakdown {
  // Returns the value of a column in a row that has this name. It may be in `room`.
  std::string_view ValueAt(size_t column, std::string_view name, std::string& room) const {
    return ValueOf(name, is_whole_name ? kWholeName : column + 1, room);
  }

  std::vector<std::string> names;
  bool is_whole_name = false;
};

// Turns `options.by` into `group_by` or `by_stream`. Throws if it names something that is no dimension.
Breakdown ResolveBy(SeriesOptions& options, Dimensions dimensions);

}  // namespace headcount::internal
