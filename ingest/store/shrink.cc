#include "ingest/store/shrink.h"

#include <algorithm>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/hidden_runs.h"
#include "ingest/store/run_editor.h"
#include "ingest/store/run_table.h"
#include "ingest/store/scrub.h"

namespace headcount::internal {
namespace {

// These are in SQLite's pages of 4 KiB.
constexpr int64_t kMostPagesPerStep = 2048;
constexpr int64_t kPagesOfAnyRun = int64_t{1} << 28;
constexpr int64_t kFewestPagesWorthFreeing = 64;

// It holds what kDroppedBookmark held when the file was last erased.
constexpr std::string_view kErasedBookmark = "erased";

int64_t UnusedPages(Database& database) { return *database.Integer("PRAGMA freelist_count"); }

// Returns whether it gave back any pages. A file that another program has rewritten may have lost the ability to
// shrink.
bool GiveBack(Database& database, int64_t pages) {
  const int64_t unused = UnusedPages(database);
  database.RunScript("PRAGMA incremental_vacuum(" + std::to_string(pages) + ")");
  return UnusedPages(database) < unused;
}

// Calls `step(state, size)`, each time in a transaction of its own, until it returns false because it has found nothing
// to do. A transaction must fit in the write-ahead log, so the size starts small, and falls if the disk has no room.
template <class Step>
void InSteps(Store& store, int64_t first_size, int64_t largest_size, const Step& step) {
  for (int64_t size = first_size;;) {
    try {
      Database::Transaction transaction(store.database(), Database::Transaction::kWrite);
      StoreState state = store.ReadState();
      if (!step(state, size)) return;
      store.WriteState(state);
      transaction.Commit();
      size = std::min(2 * size, largest_size);
    } catch (const NoRoomError&) {
      if (size == 1) throw;
      size = std::max<int64_t>(size / 4, 1);
    }
    store.database().Checkpoint();  // The next step can then use the same room.
  }
}

}  // namespace

void Shrink(Store& store) {
  const RunTable table = RunTable::SoundRows(store);
  const auto delete_old = [&](StoreState& state, int64_t size) {
    HiddenRuns hidden(store);
    if (!hidden.AnyDead()) {
      RunEditor editor(store, state);
      for (const RunRecord& record : table.WhollyBefore(state.horizon, size)) editor.Retire(record);
    }
    return hidden.DeleteSomeDead(size);
  };
  const auto free_old = [&] {
    InSteps(store, 16, kMostPagesPerStep, delete_old);
    InSteps(store, 16, kMostPagesPerStep,
            [&](StoreState& /*state*/, int64_t size) { return GiveBack(store.database(), size); });
  };
  free_old();
  InSteps(store, kPagesOfAnyRun, kPagesOfAnyRun, [&](StoreState& state, int64_t size) {
    const std::vector<RunRecord> cut = table.CutBy(state.horizon);
    if (cut.empty()) return false;
    RunEditor(store, state)
        .KeepOnlyInEnd(cut.front(), SlotsFrom(cut.front().header, state.horizon), static_cast<uint64_t>(size) << 12);
    // The file must not grow with this commit, or a full disk could leave a log that cannot be copied into it.
    GiveBack(store.database(), UnusedPages(store.database()));
    return true;
  });
  free_old();  // What was left of a truncated run may lie wholly before the horizon.
}

void EraseDropped(Store& store) {
  const int64_t dropped = ReadBookmark(store, kDroppedBookmark);
  if (dropped == ReadBookmark(store, kErasedBookmark)) return;
  Shrink(store);
  Scrub(store.database());
  Database::Transaction transaction(store.database(), Database::Transaction::kWrite);
  WriteBookmark(store, kErasedBookmark, dropped);
  transaction.Commit();
}

bool ShrinkIfWasteful(Store& store) {
  Database& database = store.database();
  const int64_t unused = UnusedPages(database);
  if (unused < kFewestPagesWorthFreeing || 8 * unused <= *database.Integer("PRAGMA page_count")) return false;
  return GiveBack(database, kMostPagesPerStep);
}

}  // namespace headcount::internal
