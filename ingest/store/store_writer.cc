#include "ingest/store/store_writer.h"

#include <algorithm>
#include <utility>

#include "ingest/store/tree_writer.h"
#include "ingest/store/write_pipeline.h"

namespace headcount::internal {

StoreWriter::StoreWriter(Store& store)
    : store_(store), transaction_(store.database(), Database::Transaction::kWrite), state_(store.ReadState()) {
  // Use a larger cache for writing, because a changed page is written to the log each time it is evicted.
  store.database().RunScript("PRAGMA cache_size = 1000");
}

StoredStream StoreWriter::StreamNamed(std::string_view name) {
  Database& database = store_.database();
  std::optional<int64_t> id = database.Integer("SELECT id FROM streams WHERE name = ?", Blob{name});
  if (!id) {
    database.Run("INSERT INTO streams (name) VALUES (?)", Blob{name});
    id = database.Integer("SELECT last_insert_rowid()");
  }
  return {.id = *id, .name = std::string(name)};
}

size_t StoreWriter::Merge(std::string_view stream, std::vector<BucketUpdate> updates) {
  const StreamUpdates only{stream, std::move(updates)};
  ThreadArena alone(1);
  return Merge({&only, 1}, alone);
}

size_t StoreWriter::Merge(std::span<const StreamUpdates> streams, ThreadArena& arena) {
  WritePipeline pipeline(store_, state_, arena);
  size_t refused = 0;
  for (const StreamUpdates& stream : streams) {
    std::vector<BucketUpdate> updates = stream.buckets;
    for (BucketUpdate& update : updates) update.bucket = state_.grid.HomeOf(update.bucket);
    refused += std::erase_if(updates, [&](const BucketUpdate& update) { return update.bucket < state_.horizon; });
    std::ranges::sort(updates, {}, &BucketUpdate::bucket);
    if (!updates.empty()) pipeline.Add(StreamNamed(stream.name), std::move(updates));
  }
  pipeline.Finish();
  return refused;
}

void StoreWriter::PruneBefore(Time time) {
  const int64_t horizon = state_.grid.HomeOf(state_.grid.NumberOf(time));
  if (horizon <= state_.horizon) return;
  state_.horizon = horizon;
  for (const StoredStream& stream : store_.FindStreams(StreamFilter())) {
    TreeWriter tree(store_, stream, state_);
    tree.DropPruned();
    if (tree.SpanIn(kAllBuckets).empty()) store_.database().Run("DELETE FROM streams WHERE id = ?", stream.id);
  }
}

void StoreWriter::ExpireBefore(Time time) {
  const BucketGrid& grid = state_.grid;
  const BucketRange expired = grid.NumbersOf({.to = grid.BucketAt(time).from});
  BucketRange data = kNoBuckets;
  for (const StoredStream& stream : store_.FindStreams(StreamFilter())) {
    data = BoundingRange(data, StoredTree(store_, stream).SpanIn(expired));
  }
  if (!data.empty()) PruneBefore(grid.TimesOf(data).to);
}

void StoreWriter::Coarsen(CoarseSpan span) {
  // A partly pruned period is not coarsened, because a single bucket would look as if it covered the whole period.
  if (const Time kept = state_.pruned_before(); InCalendar(kept)) {
    span.range.from = std::max(span.range.from, span.periods.Of(kept - kTick).to);
  }
  state_.grid.CheckMadeOfBuckets(span.periods);
  if (span.range.empty()) return;
  state_.grid.Coarsen(span);
  for (const StoredStream& stream : store_.FindStreams(StreamFilter())) {
    TreeWriter(store_, stream, state_).Refile(state_.grid.NumbersOf(span.range));
  }
}

void StoreWriter::Commit() {
  // Advance the cursor so that every commit writes something, and therefore syncs. Even if our updates changed nothing,
  // the data that we found may come from a process that was killed before its own sync.
  ++state_.cursor;
  store_.WriteState(state_);
  transaction_.Commit();
}

void Shrink(Store& store) {
  Database& database = store.database();
  // Each step frees disk space, so the next step can be larger.
  for (int64_t pages = 16, left = *database.Integer("PRAGMA freelist_count"); left > 0;
       pages = std::min<int64_t>(2 * pages, 4096)) {
    database.Checkpoint();
    database.RunScript("PRAGMA incremental_vacuum(" + std::to_string(pages) + ")");
    left -= pages;
  }
}

}  // namespace headcount::internal
