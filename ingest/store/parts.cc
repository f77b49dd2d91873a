#include "ingest/store/parts.h"

#include "core/checksum.h"

namespace headcount::internal {
namespace {

int64_t FirstKeyOf(int64_t run) { return PartKey(run, PartKind::kIndex, 0); }
int64_t LastKeyOf(int64_t run) { return FirstKeyOf(run) + (FirstKeyOf(1) - 1); }

}  // namespace

uint64_t SaltOfPart(const Store& store, int64_t key) {
  return Checksum(ViewOf(std::as_bytes(std::span(&key, 1))), store.salt());
}

void InsertPart(Store& store, int64_t key, std::string_view blob) {
  store.database().Run("INSERT INTO parts VALUES (?, ?)", key, Blob{blob});
  store.database().NoteWritten(blob.size());
}

int64_t DeleteParts(Store& store, int64_t run, int64_t limit) {
  Database& database = store.database();
  const int64_t last = database
                           .Integer("SELECT key FROM parts WHERE key BETWEEN ? AND ? ORDER BY key LIMIT 1 OFFSET ?",
                                    FirstKeyOf(run), LastKeyOf(run), limit - 1)
                           .value_or(LastKeyOf(run));
  database.Run("DELETE FROM parts WHERE key BETWEEN ? AND ?", FirstKeyOf(run), last);
  return database.changes();
}

void DeletePartsFrom(Store& store, int64_t run, PartKind kind, size_t first) {
  store.database().Run("DELETE FROM parts WHERE key BETWEEN ? AND ?", PartKey(run, kind, first),
                       PartKey(run, kind, kMaxPartsOfKind - 1));
}

uint64_t CountParts(Store& store, int64_t run) {
  return static_cast<uint64_t>(*store.database().Integer("SELECT count(*) FROM parts WHERE key BETWEEN ? AND ?",
                                                         FirstKeyOf(run), LastKeyOf(run)));
}

}  // namespace headcount::internal
