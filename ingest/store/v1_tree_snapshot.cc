#include "ingest/store/v1_tree_snapshot.h"

#include <algorithm>

#include "ingest/store/v1_stored_tree.h"

namespace headcount::internal::v1 {
namespace {

class TreeCursor final : public StreamCursor {
 public:
  TreeCursor(Store& store, const StreamFilter& filter, std::span<const Piece> pieces)
      : store_(store), streams_(FindStreams(store, filter)), pieces_(pieces.begin(), pieces.end()) {}

  bool Next() override { return ++passed_ <= streams_.size(); }
  [[nodiscard]] std::string_view name() const override { return streams_[passed_ - 1].name; }

  void AddTo(CellUnions& unions) override {
    StoredTree tree(store_, streams_[passed_ - 1]);
    for (auto piece = pieces_.begin(); piece != pieces_.end(); ++piece) {
      // Skip to the first piece that may have data.
      const BucketRange data = tree.SpanIn({piece->buckets.first, pieces_.back().buckets.last});
      if (data.empty()) break;
      piece =
          std::partition_point(piece, pieces_.end(), [&](const Piece& each) { return each.buckets.last < data.first; });
      SketchBody body(store_.settings().precision);
      tree.Unite(piece->buckets, body);
      if (!body.empty()) unions.Use(piece->target).Add(body);
    }
    store_.database().CheckUndisturbed();
  }

 private:
  Store& store_;
  std::vector<StoredStream> streams_;
  std::vector<Piece> pieces_;
  size_t passed_ = 0;  // How many times Next() has been called.
};

}  // namespace

std::optional<int64_t> TreeSnapshot::Find(End end, const StreamFilter& streams, BucketRange range) {
  std::optional<int64_t> best;
  for (const StoredStream& stream : FindStreams(store_, streams)) {
    const BucketRange data = StoredTree(store_, stream).SpanIn(range);
    if (data.empty()) continue;
    best = end == End::kFirst ? data.first : data.last;
    // Only a nearer bucket matters from here on.
    (end == End::kFirst ? range.last : range.first) = *best;
    if (range.first == range.last) break;
  }
  store_.database().CheckUndisturbed();
  return best;
}

void TreeSnapshot::Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) {
  for (TreeCursor cursor(store_, streams, pieces); cursor.Next();) cursor.AddTo(unions);
}

void TreeSnapshot::OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) {
  cursors.push_back(std::make_unique<TreeCursor>(store_, streams, pieces));
}

void TreeSnapshot::ForEachStream(BucketRange range, const SpanVisitor& visit) {
  for (const StoredStream& stream : FindStreams(store_, StreamFilter())) {
    if (const BucketRange data = StoredTree(store_, stream).SpanIn(range); !data.empty()) visit(stream.name, data);
  }
  store_.database().CheckUndisturbed();
}

void ForEachBucket(Store& store,
                   const std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>& visit) {
  CellUnion cell(store.settings().precision);
  for (const StoredStream& stream : FindStreams(store, StreamFilter())) {
    StoredTree tree(store, stream);
    for (Database::Rows rows = store.database().Select(
             "SELECT first, sketch FROM sketches WHERE stream = ? AND level = 0 ORDER BY first", stream.id);
         rows.Next();) {
      cell.Clear();
      cell.Add(std::make_shared<const SketchBody>(tree.Decode(0, rows.Integer(0), rows.Bytes(1))));
      visit(stream.name, rows.Integer(0), cell);
    }
  }
  store.database().CheckUndisturbed();
}

}  // namespace headcount::internal::v1
