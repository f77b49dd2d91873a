#include "ingest/report/breakdown.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "util/text.h"

namespace headcount::internal {

Breakdown ResolveBy(SeriesOptions& options, Dimensions dimensions) {
  Breakdown breakdown;
  if (options.by.empty()) return breakdown;
  if (!options.group_by.empty()) throw Error("--by excludes --group-by");
  for (const std::string& text : std::exchange(options.by, {})) {
    const NamedField typed(text);
    const size_t part = PartNamed(dimensions, typed.field, "--by " + Excerpt(typed.field));
    if (std::ranges::count(options.group_by, part) > 0) throw Error("--by names " + Excerpt(typed.field) + " twice");
    options.group_by.push_back(part);
    const bool keeps_name = typed.name == typed.field && !dimensions.empty();
    breakdown.names.push_back(keeps_name ? dimensions[std::max<size_t>(part, 1) - 1] : typed.name);
  }
  options.by_stream = true;
  breakdown.is_whole_name = dimensions.size() == 1;
  if (breakdown.is_whole_name) options.group_by.clear();
  return breakdown;
}

}  // namespace headcount::internal
