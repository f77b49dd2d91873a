// Bookmarks are named positions kept in a store. Publishers and collectors use them to record their progress.
#pragma once

#include <string_view>

#include "ingest/store/store.h"

namespace headcount::internal {

// A bookmark whose name starts with this prefix holds a cursor: the last change of this store that was published.
inline constexpr std::string_view kPublishBookmark = "publish ";

// Returns the bookmark's position, or 0 if there is no such bookmark. The caller needs no transaction.
int64_t ReadBookmark(Store& store, std::string_view name);
// Sets the bookmark's position. The caller must hold a write transaction.
void WriteBookmark(Store& store, std::string_view name, int64_t position);

// Returns how many buckets have changed since the most advanced publish bookmark, or 0 if there is no such bookmark.
// The caller must hold a transaction.
int64_t UnpublishedBuckets(Store& store);

}  // namespace headcount::internal
