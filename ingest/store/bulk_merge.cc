#include "ingest/store/bulk_merge.h"

#include <algorithm>

#include "ingest/store/new_cells.h"
#include "ingest/store/run_table.h"

namespace headcount::internal {

BulkMerge::BulkMerge(StoreWriter& writer) : writer_(writer), buffer_(writer.settings().precision) {
  const int64_t horizon = writer.state().horizon;
  writer.LowerHorizon(
      UsableHorizon(writer.state().grid, horizon, SystemTime(), IsPrunedByHand(writer.store(), horizon)));
}

bool BulkMerge::IsTooWide(TimeRange bucket) const {
  return bucket.to > writer_.state().pruned_before() && bucket.to > writer_.state().grid.BucketAt(bucket.from).to;
}

bool BulkMerge::Add(std::string_view stream, TimeRange bucket, CellUnion& cell) {
  ++added_;
  if (buffer_.full()) Drain();
  if (IsTooWide(bucket)) return false;
  if (bucket.from < writer_.state().pruned_before()) {
    ++refused_;
    return true;
  }
  if (!writer_.settings().frequency) cell.DropFrequency();
  if (!cell.empty()) buffer_.Add(stream, writer_.state().grid.NumberOf(bucket.from), cell);
  return true;
}

void BulkMerge::Drain() {
  stored_.reset();
  std::vector<SharedRun> runs = buffer_.TakeRuns();
  for (SharedRun& run : runs) run = OnlyNewCells(writer_.store(), run);
  std::erase_if(runs, [](const SharedRun& run) { return run->header().cells == 0; });
  refused_ += writer_.Append(runs, arena_);
}

RunSnapshot& BulkMerge::Stored() {
  const StoreState& state = writer_.state();
  if (!stored_)
    stored_.emplace(std::make_shared<RunTable>(writer_.store()), state.grid, writer_.settings().sketch(),
                    state.horizon);
  return *stored_;
}

bool BulkMerge::WouldLose(std::string_view stream, TimeRange bucket, CellUnion& cell) {
  if (!IsTooWide(bucket)) return false;
  if (!writer_.settings().frequency) cell.DropFrequency();
  if (cell.empty()) return false;
  const BucketGrid& grid = writer_.state().grid;
  const Piece inside{grid.NumbersOf(grid.Narrow(Intersect(bucket, {.from = writer_.state().pruned_before()}))), 0};
  const std::string pattern = StreamPattern::Escape(stream);
  CellUnions held(1, writer_.settings().precision);
  if (!inside.buckets.empty()) Stored().Unite(StreamFilter({&pattern, 1}), {&inside, 1}, held);
  return held[0].empty() || held[0].Grows(cell);
}

void BulkMerge::AdoptIfUnused(const CoarseSpan& span) {
  const auto overlaps = [&](const CoarseSpan& own) { return !Intersect(own.range, span.range).empty(); };
  if (std::ranges::any_of(writer_.state().grid.coarse(), overlaps)) return;
  Drain();
  const BucketGrid& grid = writer_.state().grid;
  const bool used = Stored().Find(Snapshot::End::kFirst, StreamFilter(), grid.NumbersOf(span.range)).has_value();
  stored_.reset();
  if (!used) writer_.Coarsen(span);
}

std::string BulkMerge::DescribeLoss(const BucketGrid& grid, TimeRange bucket, const std::string& target) const {
  const CoarseSpan& span =
      *std::ranges::find_if(grid.coarse(), [&](const CoarseSpan& each) { return each.range.Contains(bucket.from); });
  const std::string end = Zone().Format(span.range.to);
  const std::string loss = "buckets of " + span.periods.text() + " before " + end +
                           " with events that the finer ones of " + target + " lack; ";
  const std::string prune = "headcount prune " + target + " --before ";
  if (bucket.from < writer_.state().pruned_before()) {
    return loss + "one starts before that store's horizon and cannot be split; to go without it, run: " + prune +
           Zone().Format(bucket.to);
  }
  try {
    BucketGrid(writer_.state().grid).Coarsen(UnprunedPart(writer_.state(), {{.to = span.range.to}, span.periods}));
  } catch (const Error&) {
    return loss + "its own buckets cannot be coarsened to those, so keep the two stores apart";
  }
  return loss + "to take them, coarsen all its streams with: " + prune + end + " --coarsen " + span.periods.text();
}

}  // namespace headcount::internal
