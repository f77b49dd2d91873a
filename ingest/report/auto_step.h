// Chooses the step of a series that names none.
#pragma once

#include <headcount/query.h>

#include <optional>

#include "ingest/bucket_grid.h"

namespace headcount::internal {

inline constexpr int64_t kMaxAutoPeriods = 400;

// Returns `range` with each open end replaced by that end of `data`.
inline TimeRange WithEndsOf(TimeRange data, TimeRange range) {
  return {range.from == Time::min() ? data.from : range.from, range.to == Time::max() ? data.to : range.to};
}

// Returns the shortest round step, of `shortest` or longer, that goes into `span` at most kMaxAutoPeriods times.
Step RoundStepFor(TimeRange span, std::optional<Step> rolling, std::chrono::milliseconds shortest);

// Works like RoundStepFor(), but also passes over the steps that would split a bucket in `data`. If all would, it
// returns the first of them, which the series then refuses. `range` and `data` are as for an AlignmentCheck.
Step FittingStepFor(const BucketGrid& grid, const Zone& zone, std::optional<Step> rolling, TimeRange range,
                    TimeRange data);

}  // namespace headcount::internal
