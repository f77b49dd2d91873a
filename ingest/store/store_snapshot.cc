#include "ingest/store/store_snapshot.h"

#include <unordered_map>

namespace headcount::internal {

StoreSnapshot::StoreSnapshot(Store& store, const StreamFilter& filter)
    : Snapshot(BucketGrid(store.settings().bucket), store.settings().sketch()),
      store_(store),
      transaction_(store.database(), Database::Transaction::kRead),
      state_(store.ReadState()),
      streams_(store.FindStreams(filter)) {
  grid_ = state_.grid;
  names_.reserve(streams_.size());
  for (const StoredStream& stream : streams_) names_.push_back(stream.name);
}

BucketRange StoreSnapshot::SpanIn(size_t stream, BucketRange range) {
  const BucketRange span = StoredTree(store_, streams_[stream]).SpanIn(range);
  store_.database().CheckUndisturbed();
  return span;
}

void StoreSnapshot::Unite(size_t stream, BucketRange range, SketchBody& body) {
  StoredTree(store_, streams_[stream]).Unite(range, body);
  store_.database().CheckUndisturbed();
}

void StoreSnapshot::ForEachBucket(size_t stream, const std::function<void(int64_t, SketchBody)>& visit) {
  StoredTree tree(store_, streams_[stream]);
  Database::Rows rows = store_.database().Select(
      "SELECT first, sketch FROM sketches WHERE stream = ? AND level = 0 ORDER BY first", streams_[stream].id);
  while (rows.Next()) visit(rows.Integer(0), tree.Decode(0, rows.Integer(0), rows.Bytes(1)));
  store_.database().CheckUndisturbed();
}

void StoreSnapshot::ForEachChange(int64_t cursor, const std::function<bool(const Change&)>& visit) {
  std::unordered_map<int64_t, const StoredStream*> by_id;
  for (const StoredStream& stream : streams_) by_id.emplace(stream.id, &stream);
  Database::Rows rows = store_.database().Select(
      "SELECT change, stream, first, sketch FROM sketches WHERE change > ? AND level = 0 ORDER BY change", cursor);
  while (rows.Next()) {
    const auto found = by_id.find(rows.Integer(1));
    if (found == by_id.end()) continue;
    const int64_t bucket = rows.Integer(2);
    if (!visit({.cursor = rows.Integer(0),
                .stream = found->second->name,
                .bucket = grid_.TimesOf({bucket, bucket}),
                .body = StoredTree(store_, *found->second).Decode(0, bucket, rows.Bytes(3))})) {
      break;
    }
  }
  store_.database().CheckUndisturbed();
}

}  // namespace headcount::internal
