#include "ingest/store/v1_stored_tree.h"

#include <array>

#include "core/checksum.h"
#include "util/text.h"

namespace headcount::internal::v1 {
namespace {

constexpr const char* kFirstBucketSql =
    "SELECT first FROM sketches WHERE stream = ? AND level = 0 AND first BETWEEN ? AND ? ORDER BY first LIMIT 1";
constexpr const char* kLastBucketSql =
    "SELECT first FROM sketches WHERE stream = ? AND level = 0 AND first BETWEEN ? AND ? ORDER BY first DESC LIMIT 1";

int64_t Listed(std::optional<int64_t> bucket, const Store& store) {
  if (!bucket) throw DamageError(store.name(), "its index is out of order");
  return *bucket;
}

}  // namespace

std::vector<StoredStream> FindStreams(Store& store, const StreamFilter& filter) {
  std::vector<StoredStream> streams;
  for (const StreamFilter::Lookup& lookup : filter.lookups()) {
    Database::Rows rows =
        store.database().Select("SELECT id, name FROM streams WHERE name >= ? ORDER BY name", Blob{lookup.prefix});
    while (rows.Next()) {
      const std::string_view stream = rows.Bytes(1);
      if (!lookup.Finds(stream)) break;
      if (filter.decided_by_lookups() || filter.Matches(stream))
        streams.push_back({rows.Integer(0), std::string(stream)});
    }
  }
  return streams;
}

uint64_t RecordedBuckets(Store& store) {
  return static_cast<uint64_t>(store.database().Integer("SELECT buckets FROM state").value_or(0));
}

void ForEachBucketByChange(Store& store, int64_t first_change, const std::function<void(const ChangedBucket&)>& visit) {
  for (Database::Rows rows = store.database().Select(
           "SELECT change, id, name, first, sketch FROM sketches NOT INDEXED CROSS JOIN streams ON id = stream "
           "WHERE change >= ? AND level = 0 ORDER BY change",
           first_change);
       rows.Next();) {
    const StoredStream stream{rows.Integer(1), std::string(rows.Bytes(2))};
    ChangedBucket bucket{rows.Integer(0), stream.name, rows.Integer(3), std::nullopt};
    try {
      bucket.body = StoredTree(store, stream).Decode(0, bucket.number, rows.Bytes(4));
    } catch (const DamageError&) {  // NOLINT(bugprone-empty-catch): the missing body says so.
    }
    visit(bucket);
  }
}

StoredTree::StoredTree(Store& store, const StoredStream& stream)
    : store_(store), stream_(stream), salt_(Checksum(stream.name, store.salt())) {}

uint64_t StoredTree::SaltOf(int level, int64_t first) const {
  const std::array<int64_t, 2> place = {level, first};
  return Checksum(ViewOf(std::as_bytes(std::span(place))), salt_);
}

std::string StoredTree::Describe(int level, int64_t first) const {
  const BucketGrid grid(store_.settings().bucket);
  const std::string of_stream = " of stream " + Excerpt(stream_.name);
  if (level == kTopLevel) return "the root node" + of_stream;
  return (level == 0 ? "the bucket" : "the level " + std::to_string(level) + " node") + of_stream + " at " +
         Zone().Format(grid.StartOf(first));
}

// Throws if the index returns a bucket outside `range`, since a damaged index could otherwise make a tree walk loop.
std::optional<int64_t> StoredTree::Seek(const char* sql, BucketRange range) {
  const std::optional<int64_t> bucket = store_.database().Integer(sql, stream_.id, range.first, range.last);
  return bucket && !range.Contains({*bucket, *bucket}) ? Listed(std::nullopt, store_) : bucket;
}

int64_t StoredTree::FirstIn(BucketRange range) { return Listed(Seek(kFirstBucketSql, range), store_); }

int64_t StoredTree::LastIn(BucketRange range) { return Listed(Seek(kLastBucketSql, range), store_); }

BucketRange StoredTree::SpanIn(BucketRange range) {
  const std::optional<int64_t> first = range.empty() ? std::nullopt : Seek(kFirstBucketSql, range);
  if (!first) return kNoBuckets;
  return {*first, range.last == *first ? *first : LastIn({*first, range.last})};
}

BucketRange StoredTree::SpanOfPart(BucketRange part, BucketRange data) {
  const BucketRange range = Intersect(part, data);
  if (range.empty() || range == data) return range.empty() ? kNoBuckets : data;
  if (range.first == data.first) return {data.first, range.last == data.first ? data.first : LastIn(range)};
  return range.last == data.last ? BucketRange{FirstIn(range), data.last} : SpanIn(range);
}

SketchBody StoredTree::Decode(int level, int64_t first, std::string_view blob) {
  std::optional<SketchBody> body = store_.codec().Decode(blob, SaltOf(level, first));
  if (!body) {
    store_.database().CheckUndisturbed();
    throw DamageError(store_.name(), Describe(level, first) + " fails its checksum");
  }
  return std::move(*body);
}

std::optional<SketchBody> StoredTree::Load(int level, int64_t first) {
  Database::Rows row = store_.database().Select(
      "SELECT sketch FROM sketches WHERE stream = ? AND level = ? AND first = ?", stream_.id, level, first);
  if (!row.Next()) return std::nullopt;
  return Decode(level, first, row.Bytes(0));
}

SketchBody StoredTree::LoadBucket(int64_t bucket) {
  std::optional<SketchBody> body = Load(0, bucket);
  if (!body) throw DamageError(store_.name(), Describe(0, bucket) + " is missing");
  return std::move(*body);
}

void StoredTree::Unite(BucketRange range, SketchBody& body) {
  if (range.empty()) return;
  const BucketRange data = SpanIn(BlockOf(Height(range.first, range.last), range.first));
  if (!data.empty()) Unite(data, range, body);
}

// `data` runs from the first to the last bucket with data in some block.
void StoredTree::Unite(BucketRange data, BucketRange range, SketchBody& body) {
  const BucketRange wanted = Intersect(data, range);
  if (wanted.empty()) return;
  const int level = Height(data.first, data.last);
  if (level == 0) return body.Merge(LoadBucket(data.first));
  if (wanted == data) {
    if (const std::optional<SketchBody> node = Load(level, BlockOf(level, data.first).first)) return body.Merge(*node);
  }
  for (BucketRange part = BlockOf(level - 1, wanted.first);; part = BlockOf(level - 1, part.last + 1)) {
    // Where the data has no gaps, trying for the sketch first saves two seeks.
    const std::optional<SketchBody> whole = range.Contains(part) ? Load(level - 1, part.first) : std::nullopt;
    if (whole) {
      body.Merge(*whole);
    } else if (const BucketRange span = SpanOfPart(part, data); !span.empty()) {
      Unite(span, range, body);
    }
    if (part.last >= wanted.last) return;
  }
}

}  // namespace headcount::internal::v1
