#include "ingest/store/store_writer.h"

#include <algorithm>
#include <utility>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/changes.h"
#include "ingest/store/hidden_runs.h"
#include "ingest/store/run_table.h"
#include "ingest/store/stream_fields.h"
#include "ingest/store/upgrade.h"

namespace headcount::internal {
namespace {

// It holds the horizon that the last prune set.
constexpr std::string_view kPrunedBookmark = "pruned";

// Coarsening reads this many runs at once. Each holds a page in memory.
constexpr size_t kRunsMovedAtOnce = 512;
// Appending takes over a kilobyte for each run, which in a sparse history is far more than the run itself.
constexpr size_t kRunsAppendedAtOnce = 256;

Database& UpgradedDatabase(Store& store) {
  UpgradeStore(store);
  return store.database();
}

size_t CountCellsBefore(int64_t horizon, std::span<const SharedRun> runs) {
  std::map<int64_t, std::vector<SharedRun>> by_block;
  for (const SharedRun& run : runs) {
    if (run->header().block <= BlockOf(horizon)) by_block[run->header().block].push_back(run);
  }
  size_t cells = 0;
  for (const auto& [block, of_block] : by_block) {
    const auto is_cut = [&](const SharedRun& run) { return SlotsFrom(run->header(), horizon) != run->header().slots; };
    if (std::ranges::any_of(of_block, is_cut)) cells += CountCells(of_block, INT64_MIN) - CountCells(of_block, horizon);
  }
  return cells;
}

// A sparse history is many tiny runs, which cost more to read back and mark than to roll up while they are at hand.
// Only the first run of a block qualifies, since the compactor merges a block when it finds a run there that is not
// rolled.
std::vector<bool> WorthRollingAtOnce(Store& store, std::span<const RunOutput> outputs, int64_t horizon) {
  constexpr uint64_t kMostBytes = 4096;
  std::vector<bool> worth(outputs.size());
  if (outputs.size() < kRunsAppendedAtOnce / 2) return worth;
  std::vector<int64_t> blocks(outputs.size());
  std::ranges::transform(outputs, blocks.begin(), [](const RunOutput& output) { return output.header().block; });
  const std::vector<RunRecord> stored = RunTable::SoundRows(store).InListedBlocks(0, blocks);
  for (size_t i = 0; i < outputs.size(); ++i) {
    worth[i] =
        outputs[i].header().bytes <= kMostBytes && NumberAt(blocks[i], 0) >= horizon &&
        !std::ranges::binary_search(stored, blocks[i], {}, [](const RunRecord& run) { return run.header.block; });
  }
  return worth;
}

}  // namespace

int64_t UsableHorizon(const BucketGrid& grid, int64_t horizon, Time now, bool by_hand) {
  constexpr std::chrono::days kDay(1);
  if (!InCalendar(now) || horizon <= grid.NumberOf(now)) return horizon;
  // A horizon up to a day ahead may follow the data, which can be that early. A later one comes from a wrong clock, and
  // late events matter.
  if (horizon <= grid.NumberOf(now + kDay) + 1) return grid.NumberOf(now);
  return by_hand ? horizon : grid.NumberOf(now - kDay);
}

bool IsPrunedByHand(Store& store, int64_t horizon) try {
  return horizon > 0 && store.ReadFormat() != 1 && ReadBookmark(store, kPrunedBookmark) == horizon;
} catch (const DamageError&) {
  return false;
}

int64_t HorizonAfterPruning(const StoreState& state, Time before) {
  return std::max(state.horizon, state.grid.HomeOf(state.grid.NumberOf(before)));
}

// A partly pruned period is not coarsened, because a single bucket would look as if it covered the whole period.
CoarseSpan UnprunedPart(const StoreState& state, CoarseSpan span) {
  if (const Time kept = state.pruned_before(); InCalendar(kept)) {
    span.range.from = std::max(span.range.from, span.periods.Of(kept - kTick).to);
  }
  return span;
}

StoreWriter::StoreWriter(Store& store)
    : store_(store),
      transaction_(UpgradedDatabase(store), Database::Transaction::kWrite),
      state_(store.ReadState()),
      editor_(store, state_) {}

RunRecord StoreWriter::NextChange(int64_t block) {
  ++state_.cursor;
  return {.header = {.block = block}, .first_change = state_.cursor, .last_change = state_.cursor};
}

size_t StoreWriter::Append(std::span<const SharedRun> runs, ThreadArena& arena) {
  std::vector<SharedRun> sorted(runs.begin(), runs.end());
  std::ranges::sort(sorted, {}, [](const SharedRun& run) { return run->header().block; });
  SlicesByBlock slices;
  for (size_t first = 0, i = 0; i < sorted.size(); ++i) {
    // The horizon never cuts a coarse bucket, so a cell and its home are on the same side of it.
    SendHome(sorted[i], SlotsFrom(sorted[i]->header(), state_.horizon), state_.grid, slices);
    if (i + 1 == sorted.size() ||
        (i - first >= kRunsAppendedAtOnce && sorted[i + 1]->header().block != sorted[i]->header().block)) {
      AppendSlices(std::exchange(slices, {}), arena);
      first = i + 1;
    }
  }
  return CountCellsBefore(state_.horizon, runs);
}

void StoreWriter::AppendSlices(SlicesByBlock slices, ThreadArena& arena) {
  const std::vector<std::pair<int64_t, std::vector<RunSlice>>> blocks(std::move_iterator(slices.begin()),
                                                                      std::move_iterator(slices.end()));
  std::vector<RunOutput> outputs(blocks.size());
  arena.For(blocks.size(), 1, [&](size_t i) {
    outputs[i] = {};  // The arena may repeat a call.
    UniteSlices(0, blocks[i].first, blocks[i].second, store_.settings().precision, outputs[i]);
  });
  const std::vector<bool> rolled = WorthRollingAtOnce(store_, outputs, state_.horizon);
  SlicesByBlock parents;
  for (size_t i = 0; i < blocks.size(); ++i) {
    const auto& [block, of_block] = blocks[i];
    RunRecord record = NextChange(block);
    record.rolled = rolled[i];
    editor_.Add(record, outputs[i], arena);
    if (!rolled[i]) continue;
    for (const auto& [run, map, first_stream] : of_block)
      parents[BlockOf(block)]
          .emplace_back(RunSlice{run, {}})
          .map.Send(map.wanted(), static_cast<uint32_t>(SlotOf(block)));
  }
  for (const auto& [block, of_block] : parents) editor_.AddUnion({.header = {.level = 1, .block = block}}, of_block);
}

void StoreWriter::MoveHorizon(Time time) {
  const int64_t before = std::exchange(state_.horizon, HorizonAfterPruning(state_, time));
  if (state_.horizon == before) return;
  NotePrunedChanges(store_, {before, state_.horizon - 1});
  store_.WriteState(state_);
}

void StoreWriter::RetirePrunedRuns() {
  for (const RunRecord& record : RunTable::SoundRows(store_).WhollyBefore(state_.horizon)) editor_.Retire(record);
}

void StoreWriter::PruneBefore(Time time) {
  const int64_t before = state_.horizon;
  MoveHorizon(time);
  if (state_.horizon > before) WriteBookmark(store_, kPrunedBookmark, state_.horizon);
}

void StoreWriter::MarkForErasure() {
  HiddenRuns(store_).KillAllPending();  // They may hold copies of what was dropped.
  WriteBookmark(store_, kDroppedBookmark, ++state_.cursor);
}

void StoreWriter::ExpireBefore(Time time) {
  const BucketGrid& grid = state_.grid;
  RunSnapshot snapshot(std::make_shared<RunTable>(RunTable::SoundRows(store_)), grid, store_.settings().sketch(),
                       state_.horizon);
  const std::optional<int64_t> last =
      snapshot.Find(Snapshot::End::kLast, StreamFilter(), grid.NumbersOf({.to = grid.BucketAt(time).from}));
  if (!last) return;
  MoveHorizon(grid.TimesOf({*last, *last}).to);
  RetirePrunedRuns();
}

void StoreWriter::LowerHorizon(int64_t bucket) {
  if (bucket >= state_.horizon) return;
  // Remains of what has expired must not come back into view.
  RetirePrunedRuns();
  for (const RunRecord& record : RunTable::SoundRows(store_).CutBy(state_.horizon))
    editor_.KeepOnly(record, SlotsFrom(record.header, state_.horizon));
  HiddenRuns(store_).KillAllPending();
  Unroll({BlockOf(state_.horizon)});  // A block that the horizon cuts is missing from its parent.
  state_.horizon = state_.grid.HomeOf(bucket);
  store_.WriteState(state_);
}

void StoreWriter::Coarsen(CoarseSpan span) {
  span = UnprunedPart(state_, span);
  state_.grid.CheckMadeOfBuckets(span.periods);
  if (span.range.empty()) return;
  // No cell moves where the span starts with buckets that are already this wide.
  TimeRange changed = span.range;
  for (const CoarseSpan& old : state_.grid.coarse()) {
    if (old.range.Contains(changed.from) && span.periods.Refines(old.periods)) changed.from = old.range.to;
  }
  state_.grid.Coarsen(span);
  if (changed.empty()) return;
  const BucketRange buckets = state_.grid.NumbersOf(changed);
  Unroll(MoveCellsHome({BlockOf(buckets.first), BlockOf(buckets.last)}));
  store_.WriteState(state_);
}

std::vector<int64_t> StoreWriter::MoveCellsHome(BucketRange blocks) {
  std::vector<int64_t> changed;
  SlicesByBlock moving;
  std::vector<std::pair<RunRecord, SlotSet>> staying;
  const auto move_gathered = [&] {
    // The cells that move are a new change, so that they are published again. Those that stay keep their numbers.
    for (const auto& [block, slices] : std::exchange(moving, {})) editor_.AddUnion(NextChange(block), slices);
    for (const auto& [record, slots] : std::exchange(staying, {})) editor_.KeepOnly(record, slots);
  };
  for (const RunRecord& record : RunTable(store_).InBlocks(0, blocks)) {
    const SlotSet kept = SlotsFrom(record.header, state_.horizon);
    const SlotSet away = SlotsAwayFromHome(record.header, state_.grid) & kept;
    if (away.empty()) continue;
    SendHome(std::make_shared<StoredRun>(store_, record), away, state_.grid, moving);
    staying.emplace_back(record, kept - away);
    if (changed.empty() || changed.back() != record.header.block) changed.push_back(record.header.block);
    if (staying.size() == kRunsMovedAtOnce) move_gathered();
  }
  move_gathered();
  return changed;
}

// A parent's slot would otherwise claim cells that have left its block, and Snapshot::Find() would look for them there.
void StoreWriter::Unroll(std::vector<int64_t> blocks) {
  const RunTable table(store_);
  for (int level = 0, top = table.top_level(); level <= top; ++level) {
    std::map<int64_t, SlotSet> stale;  // The slots of the level above, by block.
    for (const int64_t block : std::exchange(blocks, {})) {
      for (const RunRecord& record : table.InBlocks(level, {block, block})) editor_.SetRolled(record, false);
      stale[BlockOf(block)].Insert(SlotOf(block));
    }
    for (const auto& [parent, slots] : stale) {
      for (const RunRecord& record : table.InBlocks(level + 1, {parent, parent})) {
        editor_.KeepOnly(record, record.header.slots - slots);
      }
      blocks.push_back(parent);
    }
  }
}

bool StoreWriter::Drop(const StreamFilter& streams, BucketRange buckets) {
  const RunTable table(store_);
  bool any = false;
  BucketRange numbers = buckets;
  for (int level = 0, top = table.top_level(); level <= top && !numbers.empty(); ++level) {
    for (const RunRecord& record : table.InBlocks(level, {BlockOf(numbers.first), BlockOf(numbers.last)}))
      any = editor_.Remove(record, streams, numbers) || any;
    numbers = WholeBlocksIn(numbers);
  }
  if (!any) return false;
  // The higher levels have slots that the range cuts only above its first and last block.
  if (buckets != kAllBuckets) Unroll({BlockOf(buckets.first), BlockOf(buckets.last)});
  if (!store_.database().Integer("SELECT 1 FROM runs LIMIT 1")) ForgetStreamFields(store_);
  MarkForErasure();
  return true;
}

void StoreWriter::Commit() {
  // Advance the cursor so that every commit writes something, and therefore syncs. Even if we added nothing, the data
  // that we found may come from a process that was killed before its own sync.
  ++state_.cursor;
  store_.WriteState(state_);
  transaction_.Commit();
}

}  // namespace headcount::internal
