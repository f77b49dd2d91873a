// Named numbers that a store keeps for those who copy its changes, or bring it another's: how far they have got.
#pragma once

#include <string_view>

#include "ingest/store/store.h"

namespace headcount::internal {

// The start of the names of those that hold a cursor of the changes.
inline constexpr std::string_view kPublishBookmark = "publish ";

// 0 if there is none of that name. It needs no transaction.
int64_t ReadBookmark(Store& store, std::string_view name);
// It needs a transaction that writes.
void WriteBookmark(Store& store, std::string_view name, int64_t position);

// How many buckets have changed since the furthest of those cursors; 0 if there is none. It needs a transaction.
int64_t UnpublishedBuckets(Store& store);

}  // namespace headcount::internal
