#include "ingest/store/bookmarks.h"

#include <algorithm>

#include "ingest/store/row_checksum.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

int64_t ChecksumOfBookmark(uint64_t salt, std::string_view name, int64_t position) {
  return (RowChecksum() << name << position).value(salt);
}

// Returns the position in a row of `name, position, checksum`.
int64_t CheckedPosition(const Store& store, const Database::Rows& row) {
  if (row.Integer(2) != ChecksumOfBookmark(store.salt(), row.Bytes(0), row.Integer(1))) {
    throw DamageError(store.name(), "the bookmark " + Excerpt(row.Bytes(0)) + " fails its checksum");
  }
  return row.Integer(1);
}

}  // namespace

int64_t ReadBookmark(Store& store, std::string_view name) {
  const Database::Transaction transaction(store.database(), Database::Transaction::kRead);
  store.ReadFormat();
  Database::Rows row =
      store.database().Select("SELECT name, position, checksum FROM bookmarks WHERE name = ?", Blob{name});
  return row.Next() ? CheckedPosition(store, row) : 0;
}

void WriteBookmark(Store& store, std::string_view name, int64_t position) {
  store.ReadFormat();
  WriteBookmark(store.database(), store.salt(), name, position);
}

void WriteBookmark(Database& database, uint64_t salt, std::string_view name, int64_t position) {
  database.Run("REPLACE INTO bookmarks VALUES (?, ?, ?)", Blob{name}, position,
               ChecksumOfBookmark(salt, name, position));
}

void DeleteBookmark(Store& store, std::string_view name) {
  store.database().Run("DELETE FROM bookmarks WHERE name = ?", Blob{name});
}

void DeleteBookmarksStartingWith(Store& store, std::string_view prefix) {
  store.database().Run("DELETE FROM bookmarks WHERE substr(name, 1, length(?1)) = ?1", Blob{prefix});
}

std::vector<Bookmark> BookmarksStartingWith(Store& store, std::string_view prefix) {
  std::vector<Bookmark> found;
  for (Database::Rows rows = store.database().Select(
           "SELECT name, position, checksum FROM bookmarks WHERE name >= ? ORDER BY name", Blob{prefix});
       rows.Next() && rows.Bytes(0).starts_with(prefix);) {
    found.push_back({std::string(rows.Bytes(0)), CheckedPosition(store, rows)});
  }
  std::ranges::sort(found, {}, [](const Bookmark& each) { return std::tie(each.position, each.name); });
  return found;
}

std::vector<int64_t> PublishedCursors(Store& store) {
  std::vector<int64_t> cursors;
  for (const Bookmark& each : BookmarksStartingWith(store, kPublishBookmark)) cursors.push_back(each.position);
  return cursors;
}

}  // namespace headcount::internal
