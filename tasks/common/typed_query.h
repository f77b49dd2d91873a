// Defines a query as a user types it, with times such as "yesterday" that are still text.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tasks/common/query_spec.h"

namespace headcount::tasks {

// Most options go straight into `spec`. Times stay text until all are known, because their meaning depends on the zone.
struct TypedQuery {
  QuerySpec spec;
  internal::Zone zone;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<Step> last;
  std::vector<std::string> segments;

  // Returns `spec` with the times filled in. Throws UsageError.
  [[nodiscard]] QuerySpec Parse(Time now = internal::SystemTime()) const;
};

struct TypedOverlap {
  std::string a;
  std::string b;
  TypedQuery range;
  std::optional<std::string> b_from;
  std::optional<std::string> b_to;

  // Returns the queries of A and B. Throws UsageError.
  [[nodiscard]] std::pair<Query, Query> Parse() const;
};

// Sets the step of a series from text such as "1d" or "auto". Throws if it is neither.
void SetEvery(SeriesOptions& series, const std::string& text);

}  // namespace headcount::tasks
