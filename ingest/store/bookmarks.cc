#include "ingest/store/bookmarks.h"

namespace headcount::internal {
namespace {

bool HasBookmarks(Database& database) {
  return database.Integer("SELECT 1 FROM sqlite_schema WHERE name = 'bookmarks'").has_value();
}

}  // namespace

int64_t ReadBookmark(Store& store, std::string_view name) {
  Database& database = store.database();
  const Database::Transaction transaction(database, Database::Transaction::kRead);
  if (!HasBookmarks(database)) return 0;
  return database.Integer("SELECT position FROM bookmarks WHERE name = ?", Blob{name}).value_or(0);
}

void WriteBookmark(Store& store, std::string_view name, int64_t position) {
  store.database().Run("CREATE TABLE IF NOT EXISTS bookmarks (name BLOB PRIMARY KEY, position INTEGER NOT NULL)");
  store.database().Run("REPLACE INTO bookmarks VALUES (?, ?)", Blob{name}, position);
}

int64_t UnpublishedBuckets(Store& store) {
  if (!HasBookmarks(store.database())) return 0;
  return *store.database().Integer(
      "SELECT count(*) FROM sketches WHERE level = 0 AND change > (SELECT max(position) FROM bookmarks WHERE "
      "instr(name, ?) = 1)",
      Blob{kPublishBookmark});
}

}  // namespace headcount::internal
