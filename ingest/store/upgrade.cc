#include "ingest/store/upgrade.h"

#include <algorithm>
#include <map>
#include <utility>

#include "ingest/store/bookmarks.h"
#include "ingest/store/cell_buffer.h"
#include "ingest/store/compactor.h"
#include "ingest/store/format1.h"
#include "ingest/store/run_editor.h"

namespace headcount::internal {
namespace {

constexpr uint64_t kBucketsPerReport = 4096;

// Copies the buckets of format 1 into runs. The nodes are not copied, since runs have their own.
//
// The buckets come in the order of their change numbers, and a run takes the numbers of its buckets. No run has buckets
// from both sides of a publish bookmark. So a publisher goes on exactly where it was.
//
// Damaged buckets go into runs of their own, as dense cells whose sketches are missing. They then stop only the queries
// that need them, as they did before.
class BucketCopier {
 public:
  BucketCopier(Store& store, StoreState& state)
      : store_(store), editor_(store, state), sound_{CellBuffer(precision())}, damaged_{CellBuffer(precision())} {}

  // Returns how many buckets it copied.
  uint64_t Copy(const std::function<void(uint64_t done)>& report) {
    const std::vector<int64_t> bookmarks = PublishedCursors(store_);
    const SketchBody placeholder =
        SketchBody::FromRegisters(precision(), std::vector<uint8_t>(size_t{1} << precision(), 1));
    auto next_bookmark = bookmarks.begin();
    uint64_t done = 0;
    format1::ForEachBucket(store_, INT64_MIN, [&](const format1::Bucket& bucket) {
      for (; next_bookmark != bookmarks.end() && *next_bookmark < bucket.change; ++next_bookmark) WriteRuns();
      Batch& batch = bucket.body ? sound_ : damaged_;
      batch.cells.Add(bucket.stream, bucket.number, bucket.body ? *bucket.body : placeholder);
      batch.records.try_emplace(BlockOf(bucket.number), RunRecord{.first_change = bucket.change})
          .first->second.last_change = bucket.change;
      if (batch.cells.full()) WriteRuns();
      if (++done % kBucketsPerReport == 0) report(done);
    });
    WriteRuns();
    return done;
  }

 private:
  struct Batch {
    CellBuffer cells;
    std::map<int64_t, RunRecord> records{};  // The change numbers of those cells, by block.
  };

  [[nodiscard]] int precision() const { return store_.settings().precision; }

  void WriteRuns() {
    for (Batch* batch : {&sound_, &damaged_}) {
      for (const SharedRun& run : batch->cells.TakeRuns()) {
        RunOutput output;
        Compact(CompactionJob::Kind::kMerge, {&run, 1}, precision(), INT64_MIN, batch == &sound_, output);
        RunRecord& record = batch->records.at(run->header().block);
        record.id = editor_.NewId();
        editor_.Add(record, output, arena_);
        if (batch == &sound_) continue;
        store_.database().Run("DELETE FROM parts WHERE key BETWEEN ? AND ?", PartKey(record.id, PartKind::kDense, 0),
                              PartKey(record.id, PartKind::kDense, kMaxPartsOfKind - 1));
      }
      batch->records.clear();
    }
  }

  Store& store_;
  RunEditor editor_;
  ThreadArena arena_{1};
  Batch sound_;
  Batch damaged_;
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
  const uint64_t total = format1::RecordedBuckets(store);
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

void MakeReadable(Store& store) {
  if (store.ReadFormat() == kStoreFormat) return;
  store.database().SwitchToTemporaryCopy();
  UpgradeStore(store);
}

std::unique_ptr<Store> OpenToRead(const std::filesystem::path& path) {
  std::unique_ptr<Store> store = Store::Open(path);
  MakeReadable(*store);
  return store;
}

}  // namespace headcount::internal
