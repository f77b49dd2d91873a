// Bookmarks are named positions kept in a store. Publishers and collectors use them to record their progress.
#pragma once

#include <string_view>
#include <vector>

#include "ingest/store/store.h"

namespace headcount::internal {

// A bookmark whose name starts with this prefix holds a cursor: the last change of this store that was published.
inline constexpr std::string_view kPublishBookmark = "publish ";

// It holds the store's cursor after the last `drop` or `prune`.
inline constexpr std::string_view kDroppedBookmark = "dropped";

// It holds a LogEvent. A store with frequency that lacks it has the rule whose number is 0.
inline constexpr std::string_view kLogEventBookmark = "log-event";

// Writes a bookmark into a store that is still being created.
void WriteBookmark(Database& database, uint64_t salt, std::string_view name, int64_t position);

// All these functions need a store of format 2.

// Returns the bookmark's position, or 0 if there is no such bookmark. The caller needs no transaction.
int64_t ReadBookmark(Store& store, std::string_view name);
// Sets the bookmark's position. The caller must hold a write transaction.
void WriteBookmark(Store& store, std::string_view name, int64_t position);
// Deletes a bookmark, or all those whose names start with `prefix`. They need a write transaction too.
void DeleteBookmark(Store& store, std::string_view name);
void DeleteBookmarksStartingWith(Store& store, std::string_view prefix);

struct Bookmark {
  std::string name;
  int64_t position;
};
// Returns the bookmarks whose names start with `prefix`, in order of position. Throws if one is damaged.
std::vector<Bookmark> BookmarksStartingWith(Store& store, std::string_view prefix);

// Returns the positions of all publish bookmarks, in rising order. Throws if one is damaged.
std::vector<int64_t> PublishedCursors(Store& store);

}  // namespace headcount::internal
