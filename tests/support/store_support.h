// Helpers for the tests of stores.
#pragma once

#include <map>
#include <utility>

#include "ingest/store/cell_buffer.h"
#include "ingest/store/store_check.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/store_writer.h"
#include "ingest/store/upgrade.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {

// Sketches by stream and bucket.
using Cells = std::map<std::pair<std::string, int64_t>, internal::SketchBody>;

inline internal::SketchBody BodyOfIds(const std::vector<uint64_t>& ids, int precision) {
  return *internal::SketchAccess::BodyOf(SketchOf(ids, {.precision = precision}));
}

// Appends cells as one run for each block. Returns how many were refused.
inline size_t AppendCells(internal::StoreWriter& writer, const Cells& cells) {
  internal::CellBuffer buffer(writer.settings().precision);
  for (const auto& [place, body] : cells) buffer.Add(place.first, place.second, body);
  internal::ThreadArena alone(1);
  return writer.Append(buffer.TakeRuns(), alone);
}

// Commits cells, and returns the store's cursor after that.
inline int64_t CommitCells(internal::Store& store, const Cells& cells) {
  internal::StoreWriter writer(store);
  AppendCells(writer, cells);
  writer.Commit();
  return writer.state().cursor;
}

inline Cells CellsOf(internal::Store& store) {
  if (store.ReadFormat() == 1) return CellsOf(*internal::OpenToRead(store.name()));
  Cells cells;
  internal::StoreSnapshot(store).ForEachBucket([&](std::string_view stream, int64_t bucket, internal::CellUnion& cell) {
    EXPECT_TRUE(cells.emplace(std::pair(std::string(stream), bucket), cell.ToBody()).second) << stream << " " << bucket;
  });
  return cells;
}

inline std::vector<std::string> FaultsOf(const std::string& path) {
  return internal::CheckStore(*internal::Store::Open(path)).first_faults;
}

// Runs SQL directly on a store's database, as another program might.
inline void RunSql(const std::string& path, const std::string& sql) { internal::Database(path, path).RunScript(sql); }

// Returns the one number that a query gives. `sql` must be a string literal.
inline int64_t SqlInteger(internal::Store& store, const char* sql) {
  return store.database().Integer(sql).value_or(-1);
}

// Holds a store's write lock. To an engine, this looks like a stalled disk.
class StalledDisk {
 public:
  explicit StalledDisk(const std::string& path) : store_(internal::Store::Open(path)), writer_(*store_) {}

 private:
  std::unique_ptr<internal::Store> store_;
  internal::StoreWriter writer_;
};

}  // namespace headcount::test
