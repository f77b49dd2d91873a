#include "ingest/store/shrink.h"

#include <algorithm>
#include <thread>

#include "ingest/store/bookmarks.h"
#include "ingest/store/hidden_runs.h"

namespace headcount::internal {
namespace {

// These two are in SQLite's pages of 4 KiB.
constexpr int64_t kMostPagesPerStep = 2048;
constexpr int64_t kFewestPagesWorthFreeing = 64;

// It holds what the bookmark of the last drop held when the file was last rebuilt.
constexpr std::string_view kErasedBookmark = "erased";
constexpr std::chrono::seconds kLongestWaitToErase(5);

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

bool EraseDropped(Store& store) {
  Database& database = store.database();
  const int64_t dropped = ReadBookmark(store, kDroppedBookmark);
  if (dropped == ReadBookmark(store, kErasedBookmark)) return true;
  Shrink(store);
  // SQLite makes the new copy among its temporary files, which are otherwise kept in memory.
  database.RunScript("PRAGMA secure_delete = ON; PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY");
  const auto deadline = std::chrono::steady_clock::now() + kLongestWaitToErase;
  while (database.Checkpoint(true)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  Database::Transaction transaction(database, Database::Transaction::kWrite);
  WriteBookmark(store, kErasedBookmark, dropped);
  transaction.Commit();
  return true;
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
