#include "ingest/store/shrink.h"

#include <algorithm>

#include "ingest/store/hidden_runs.h"

namespace headcount::internal {
namespace {

// These two are in SQLite's pages of 4 KiB.
constexpr int64_t kMostPagesPerStep = 2048;
constexpr int64_t kFewestPagesWorthFreeing = 64;

int64_t UnusedPages(Database& database) { return *database.Integer("PRAGMA freelist_count"); }

void GiveBack(Database& database, int64_t pages) {
  database.RunScript("PRAGMA incremental_vacuum(" + std::to_string(pages) + ")");
}

}  // namespace

void Shrink(Store& store) {
  Database& database = store.database();
  for (HiddenRuns hidden(store); hidden.AnyDead();) {
    Database::Transaction transaction(database, Database::Transaction::kWrite);
    store.ReadFormat();
    hidden.DeleteSomeDead();
    transaction.Commit();
  }
  // Each step frees disk space, so the next step can be larger.
  for (int64_t pages = 16, left = UnusedPages(database); left > 0; pages = std::min(2 * pages, kMostPagesPerStep)) {
    database.Checkpoint();
    GiveBack(database, pages);
    left -= pages;
  }
}

bool ShrinkIfWasteful(Store& store) {
  Database& database = store.database();
  const int64_t unused = UnusedPages(database);
  if (unused < kFewestPagesWorthFreeing || 8 * unused <= *database.Integer("PRAGMA page_count")) return false;
  GiveBack(database, kMostPagesPerStep);
  // A file that another program has rewritten may have lost the ability to shrink.
  return UnusedPages(database) < unused;
}

}  // namespace headcount::internal
