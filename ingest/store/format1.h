// Reads the buckets of a store of format 1, to upgrade it or to salvage it. No query reads that format.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "ingest/store/store.h"

namespace headcount::internal::format1 {

struct Bucket {
  int64_t change;
  std::string_view stream;
  int64_t number;
  std::optional<SketchBody> body;  // Unset if the bucket is damaged.
};

// Both functions need a transaction.

// Returns the number of buckets that the store says it has, over all streams.
uint64_t RecordedBuckets(Store& store);
// Visits the buckets whose change is `first_change` or later, in order of change.
void ForEachBucket(Store& store, int64_t first_change, const std::function<void(const Bucket&)>& visit);

}  // namespace headcount::internal::format1
