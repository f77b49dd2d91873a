// Answers queries from runs, whether they are in memory or in a store.
#pragma once

#include <functional>
#include <memory>

#include "core/runs/run_reader.h"
#include "ingest/snapshot.h"

namespace headcount::internal {

// A list of runs that does not change while it is read. core/runs/compaction.h says what `rolled` means.
class RunList {
 public:
  virtual ~RunList() = default;

  // Calls `visit` with the runs of a level that have this mark and are in a range of blocks, until it returns false.
  // They come in order of block, starting from `end`. `visit` may call this function again.
  using Visitor = std::function<bool(const SharedRun&)>;
  virtual void ForEachRun(int level, bool rolled, BucketRange blocks, Snapshot::End end,
                          const Visitor& visit) const = 0;
  // No run is above this level.
  [[nodiscard]] virtual int top_level() const = 0;
};

// Whether a run has a cell of any of these streams in a range of its level's numbers.
bool HasAnyOf(const SharedRun& run, const StreamFilter& streams, BucketRange numbers);

class RunSnapshot : public Snapshot {
 public:
  // Buckets before `horizon` are passed over.
  RunSnapshot(std::shared_ptr<const RunList> runs, BucketGrid grid, Scheme settings, int64_t horizon)
      : Snapshot(std::move(grid), settings), runs_(std::move(runs)), kept_{horizon, INT64_MAX} {
    pruned_before_ = grid_.StartOf(horizon);
  }

  std::optional<int64_t> Find(End end, const StreamFilter& streams, BucketRange range) override;
  void Unite(const StreamFilter& streams, std::span<const Piece> pieces, CellUnions& unions) override;
  void OpenStreams(const StreamFilter& streams, std::span<const Piece> pieces, StreamCursors& cursors) override;
  void ForEachStream(BucketRange range, const SpanVisitor& visit) override;

 private:
  // The same as Find(), for the numbers of any level.
  [[nodiscard]] std::optional<int64_t> FindAt(int level, End end, const StreamFilter& streams,
                                              BucketRange numbers) const;
  // Calls `visit` with the fewest runs that hold `all` the pieces, and says where each slot of a run goes.
  void Cover(std::span<const Piece> all, const std::function<void(const SharedRun&, const SlotMap&)>& visit) const;

  std::shared_ptr<const RunList> runs_;
  BucketRange kept_;
};

}  // namespace headcount::internal
