// What a query reads: the buckets of all streams, as they were at one moment.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/runs/stream_cursor.h"
#include "ingest/bucket_grid.h"
#include "ingest/stream_filter.h"

namespace headcount::internal {

// Some buckets, and the number of the union that they are to be added to.
struct Piece {
  BucketRange buckets;
  uint32_t target;
};

// Cuts pieces down to a range.
inline std::vector<Piece> PiecesIn(BucketRange range, std::span<const Piece> pieces) {
  std::vector<Piece> inside;
  for (const auto& [buckets, target] : pieces) {
    if (const BucketRange part = Intersect(buckets, range); !part.empty()) inside.push_back({part, target});
  }
  return inside;
}

using StreamCursors = std::vector<std::unique_ptr<StreamCursor>>;

// A snapshot is for one thread. Every range given to it consists of whole buckets of grid(). A list of pieces is
// sorted, and its pieces are apart and not empty. Buckets before the horizon are never seen.
class Snapshot {
 public:
  virtual ~Snapshot() = default;

  enum class End : uint8_t { kFirst, kLast };

  // Returns the first or the last bucket in `range`, which may be empty, in which one of the streams has data.
  virtual std::optional<int64_t> Find(End end, const StreamFilter& streams, BucketRange range) = 0;
  // Adds the streams' buckets in each piece to that piece's union.
  virtual void Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) = 0;
  // Appends cursors which, once merged, do the same for one stream at a time. They must not outlive the snapshot or
  // `streams`.
  virtual void OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) = 0;
  // Calls `visit` with each stream that has data in `range`, and its first and last bucket there, in order of name.
  using SpanVisitor = std::function<void(std::string_view name, BucketRange span)>;
  virtual void ForEachStream(BucketRange range, const SpanVisitor& visit) = 0;

  // Walks the names of the streams, whatever their times. It may include some whose last buckets have just expired.
  StreamMerger WalkStreams(const StreamFilter& streams) {
    const Piece all{kAllBuckets, 0};
    StreamCursors cursors;
    OpenStreams(streams, {&all, 1}, cursors);
    return StreamMerger(std::move(cursors));
  }

  // Returns the time from the streams' first bucket to the end of their last, or kNever. It reads only the buckets that
  // `within` touches, so damage elsewhere does not matter.
  TimeRange DataSpan(const StreamFilter& streams, TimeRange within = {}) {
    const BucketRange buckets = grid_.NumbersOf(grid_.Widen(within));
    const std::optional<int64_t> first = Find(End::kFirst, streams, buckets);
    return first ? grid_.TimesOf({*first, Find(End::kLast, streams, buckets).value_or(*first)}) : kNever;
  }

  [[nodiscard]] const BucketGrid& grid() const { return grid_; }
  [[nodiscard]] const Scheme& settings() const { return settings_; }
  // The buckets before this time were pruned, or have expired. It is Time::min() if none were.
  [[nodiscard]] Time pruned_before() const { return pruned_before_; }
  // The same for a store that was merged into this one. Earlier buckets may lack its events.
  [[nodiscard]] Time source_pruned_before() const { return source_pruned_before_; }

 protected:
  Snapshot(BucketGrid grid, Scheme settings) : grid_(std::move(grid)), settings_(settings) {}

  BucketGrid grid_;
  Scheme settings_;
  Time pruned_before_ = Time::min();
  Time source_pruned_before_ = Time::min();
};

// Whichever of two results of Snapshot::Find() is nearer to that end.
inline std::optional<int64_t> Nearer(Snapshot::End end, std::optional<int64_t> a, std::optional<int64_t> b) {
  return !a || (b && (*b < *a) == (end == Snapshot::End::kFirst)) ? b : a;
}

}  // namespace headcount::internal
