#include "ingest/store/upgrade.h"

#include <algorithm>
#include <map>
#include <utility>

#include "ingest/store/bookmarks.h"
#include "ingest/store/cell_buffer.h"
#include "ingest/store/compactor.h"
#include "ingest/store/run_editor.h"
#include "ingest/store/v1_stored_tree.h"

namespace headcount::internal {
namespace {

constexpr uint64_t kBucketsPerReport = 4096;

// Copies the buckets of format 1 into runs. The nodes are not copied, since runs have their own.
//
// The buckets come in the order of their change numbers, and a run takes the numbers of its buckets. No run has buckets
// from both sides of a publish bookmark. So a publisher goes on exactly where it was.
class BucketCopier {
 public:
  BucketCopier(Store& store, StoreState& state)
      : store_(store), editor_(store, state), buffer_(store.settings().precision) {}

  // Returns how many buckets it copied.
  uint64_t Copy(const std::function<void(uint64_t done)>& report) {
    const std::vector<int64_t> bookmarks = PublishedCursors(store_);
    auto next_bookmark = bookmarks.begin();
    uint64_t done = 0;
    for (Database::Rows rows = store_.database().Select(
             "SELECT change, id, name, first, sketch FROM sketches NOT INDEXED CROSS JOIN streams ON id = stream "
             "WHERE level = 0 ORDER BY change");
         rows.Next();) {
      const int64_t change = rows.Integer(0);
      for (; next_bookmark != bookmarks.end() && *next_bookmark < change; ++next_bookmark) WriteRuns();
      const v1::StoredStream stream{rows.Integer(1), std::string(rows.Bytes(2))};
      const int64_t bucket = rows.Integer(3);
      buffer_.Add(stream.name, bucket, v1::StoredTree(store_, stream).Decode(0, bucket, rows.Bytes(4)));
      records_.try_emplace(BlockOf(bucket), RunRecord{.first_change = change}).first->second.last_change = change;
      if (buffer_.full()) WriteRuns();
      if (++done % kBucketsPerReport == 0) report(done);
    }
    WriteRuns();
    return done;
  }

 private:
  void WriteRuns() {
    for (const SharedRun& run : buffer_.TakeRuns()) {
      RunOutput output;
      Compact(CompactionJob::Kind::kMerge, {&run, 1}, store_.settings().precision, INT64_MIN, true, output);
      editor_.Add(records_.at(run->header().block), output, arena_);
    }
    records_.clear();
  }

  Store& store_;
  RunEditor editor_;
  ThreadArena arena_{1};
  CellBuffer buffer_;
  std::map<int64_t, RunRecord> records_;  // The change numbers of the buffered buckets, by block.
};

std::map<std::string, int64_t> ReadOldBookmarks(Database& database) {
  std::map<std::string, int64_t> bookmarks;
  if (!database.Integer("SELECT 1 FROM sqlite_schema WHERE name = 'bookmarks'")) return bookmarks;
  for (Database::Rows rows = database.Select("SELECT name, position FROM bookmarks"); rows.Next();) {
    bookmarks.emplace(rows.Bytes(0), rows.Integer(1));
  }
  return bookmarks;
}

// Returns false if another connection has upgraded the store while we waited for the lock.
bool Convert(Store& store, const UpgradeProgress& progress) {
  Database& database = store.database();
  Database::Transaction transaction(database, Database::Transaction::kWrite);
  StoreState state = store.ReadState();
  if (state.format == kStoreFormat) return false;
  const uint64_t total = v1::RecordedBuckets(store);
  const auto report = [&](uint64_t done) {
    if (progress && done < total) progress(done, total);
  };
  report(0);

  const std::map<std::string, int64_t> bookmarks = ReadOldBookmarks(database);
  database.RunScript("DROP TABLE state; DROP TABLE IF EXISTS bookmarks");
  store.CreateRunTables();
  for (const auto& [name, position] : bookmarks) WriteBookmark(store, name, position);
  if (const uint64_t copied = BucketCopier(store, state).Copy(report); copied != total) {
    throw DamageError(store.name(),
                      "it has " + std::to_string(copied) + " buckets, and should have " + std::to_string(total));
  }
  database.RunScript("DROP TABLE sketches; DROP TABLE streams");
  store.WriteState(state);
  transaction.Commit();
  if (progress) progress(total, total);
  return true;
}

}  // namespace

bool UpgradeStore(Store& store, const UpgradeProgress& progress) {
  if (store.ReadFormat() == kStoreFormat || !Convert(store, progress)) return false;
  try {
    Settle(store);
  } catch (const StoreError&) {  // NOLINT(bugprone-empty-catch): the store is whole, and the next compaction goes on.
  }
  return true;
}

}  // namespace headcount::internal
