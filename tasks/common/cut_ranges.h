// Refuses ranges that cut a bucket where widening them would mislead, and gives the aligned ones to type.
#pragma once

#include <string>

#include "ingest/report/selection.h"
#include "ingest/snapshot.h"

namespace headcount::tasks {

// How the user has typed a range.
enum class RangeSyntax : uint8_t {
  kFlags,     // --from T --to T
  kFlagsOfB,  // --b-from T --b-to T
  kDots,      // T..T
};

// Throws if whole buckets make the range of a total, or one of its segments, over a quarter longer.
void RefuseWideTotal(internal::Snapshot& snapshot, const internal::Selection& selection, RangeSyntax syntax);

// Throws if two ranges are apart, but share a bucket. `what` names them both.
void RefuseSharedBucket(const internal::BucketGrid& grid, internal::TimeRange a, internal::TimeRange b,
                        const internal::Zone& zone, const std::string& what);

// Throws if the range cuts a bucket at all.
void RefuseCutBucket(const internal::BucketGrid& grid, internal::TimeRange range, const internal::Zone& zone);

}  // namespace headcount::tasks
