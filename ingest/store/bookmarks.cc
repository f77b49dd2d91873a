#include "store/bookmarks.h"

namespace headcount::internal {

int64_t ReadBookmark(Store& store, std::string_view name) {
  Database& database = store.database();
  const Database::Transaction transaction(database, Database::Transaction::kRead);
  if (!database.Integer("SELECT 1 FROM sqlite_schema WHERE name = 'bookmarks'")) return 0;
  return database.Integer("SELECT position FROM bookmarks WHERE name = ?", Blob{name}).value_or(0);
}

void WriteBookmark(Store& store, std::string_view name, int64_t position) {
  store.database().Run("CREATE TABLE IF NOT EXISTS bookmarks (name BLOB PRIMARY KEY, position INTEGER NOT NULL)");
  store.database().Run("REPLACE INTO bookmarks VALUES (?, ?)", Blob{name}, position);
}

}  // namespace headcount::internal
