#include "ingest/store/store_check.h"

#include <set>

#include "core/runs/compaction.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/bucket_counter.h"
#include "ingest/store/gaps.h"
#include "ingest/store/hidden_runs.h"
#include "ingest/store/run_check.h"
#include "ingest/store/run_slices.h"
#include "ingest/store/run_table.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/upgrade.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

void CheckDatabase(Database& database, CheckOutcome& outcome) {
  for (Database::Rows rows = database.Select("PRAGMA integrity_check"); rows.Next();) {
    for (const std::string& line : SplitAt(rows.Bytes(0), '\n')) {
      if (line != "ok" && !line.starts_with("***")) outcome.AddFault("SQLite finds: " + line);
    }
  }
}

class RunStoreChecker {
 public:
  RunStoreChecker(Store& store, const StoreState& state, CheckOutcome& outcome)
      : store_(store), state_(state), outcome_(outcome), table_(store) {}

  void Check() {
    outcome_.Try([&] { BookmarksStartingWith(store_, ""); });
    outcome_.Try([&] { CheckHiddenRuns(); });
    for (int level = 0; level <= kLastLevel; ++level) {
      outcome_.Try([&] {
        for (const RunRecord& record : table_.InBlocks(level, kAllBuckets)) outcome_.Try([&] { CheckRecord(record); });
      });
    }
    // What follows would only repeat a fault of a single run.
    if (outcome_.faults > 0) return;
    CheckTotals();
    for (const auto& [level, block] : parents_) CheckParent(level, block);
  }

 private:
  void CheckId(int64_t id) {
    if (id >= state_.next_run || !ids_.insert(id).second) {
      outcome_.AddFault("the ID of run " + std::to_string(id) + " is not its own");
    }
  }

  void CheckHiddenRuns() {
    for (const int64_t id : HiddenRuns(store_).List()) {
      CheckId(id);
      parts_ += CountParts(store_, id);
    }
  }

  void CheckRecord(const RunRecord& record) {
    const RunHeader& header = record.header;
    const auto fault = [&](const std::string& cause) { outcome_.AddFault(DescribeRun(store_, record) + ": " + cause); };
    CheckId(record.id);
    digest_ ^= ChecksumOfRecord(store_, record);
    if (record.rolled) parents_.emplace(header.level + 1, BlockOf(header.block));
    if (header.level > 0) {
      parents_.emplace(header.level, header.block);
      outcome_.nodes += header.cells;
    } else {
      if (record.first_change < 1 || record.first_change > record.last_change || record.last_change > state_.cursor ||
          !changes_.insert(record.last_change).second) {
        fault("its change numbers are not its own");
      }
      if (!(SlotsAwayFromHome(header, state_.grid) & SlotsFrom(header, state_.horizon)).empty()) {
        fault("a cell is inside a coarse bucket");
      }
    }
    const StoredRun run(store_, record);
    parts_ += 1 + run.index().pages.size() + size_t{run.index().dense_count} * (store_.settings().frequency ? 3 : 1);
    outcome_.nodes += CheckRun(run, store_.settings().precision, fault);
  }

  void CheckTotals() {
    Database& database = store_.database();
    if (digest_ != state_.digest) outcome_.AddFault("its list of runs is not the one that was committed");
    if (const auto rows = static_cast<uint64_t>(*database.Integer("SELECT count(*) FROM parts")); rows != parts_) {
      outcome_.AddFault("it has " + Counted(rows, "part") + ", and its runs have " + std::to_string(parts_));
    }
  }

  // Checks the invariant of core/runs/compaction.h, and also that a parent holds nothing that its children lack.
  void CheckParent(int level, int64_t block) {
    // For each slot there are three unions: of the parent, of its rolled children, and of its other children.
    constexpr uint32_t kRolled = kSlots;
    constexpr uint32_t kUnrolled = 2 * kSlots;
    const SlotSet kept =
        SlotsFrom({.level = level, .block = block, .slots = SlotSet::Under(kRootNode)}, state_.horizon);
    StreamCursors readers;
    for (const SharedRun& run : OpenRuns(store_, table_.InBlocks(level, {block, block}))) {
      readers.push_back(std::make_unique<RunReader>(run, SlotMap::Identity(kept)));
    }
    for (const RunRecord& child : table_.InBlocks(level - 1, NumbersIn(block))) {
      const auto slot = static_cast<uint32_t>(SlotOf(child.header.block));
      if (!kept.Contains(slot)) continue;
      SlotMap map;
      map.Send(child.header.slots, slot + (child.rolled ? kRolled : kUnrolled));
      readers.push_back(std::make_unique<RunReader>(std::make_shared<StoredRun>(store_, child), map));
    }
    CellUnions unions(3 * kSlots, store_.settings().precision);
    for (StreamMerger streams(std::move(readers)); streams.Next(); unions.Clear()) {
      streams.AddTo(unions);
      SlotSet used;
      for (const uint32_t number : unions.used()) used.Insert(number % kSlots);
      used.ForEach([&](size_t slot) {
        CellUnion& parent = unions.Use(slot);
        CellUnion& children = unions.Use(slot + kRolled);
        const bool holds_rolled = !parent.Grows(children);
        children.Add(unions[slot + kUnrolled]);
        if (holds_rolled && !children.Grows(parent)) return;
        outcome_.AddFault("the level " + std::to_string(level) + " node of stream " + Excerpt(streams.name()) +
                          " for block " + std::to_string(NumberAt(block, slot)) + " is not the union of its children");
      });
    }
  }

  Store& store_;
  const StoreState& state_;
  CheckOutcome& outcome_;
  const RunTable table_;

  // These gather what the runs so far have shown.
  std::set<int64_t> ids_;
  std::set<int64_t> changes_;
  std::set<std::pair<int, int64_t>> parents_;  // The level and number of each block that has, or needs, parent runs.
  int64_t digest_ = 0;
  uint64_t parts_ = 0;
};

}  // namespace

CheckOutcome CheckStore(Store& store) {
  CheckOutcome outcome;
  outcome.Try([&] {
    outcome.Try([&] { CheckDatabase(store.database(), outcome); });
    MakeReadable(store);
    StoreSnapshot snapshot(store);
    RunStoreChecker(store, snapshot.state(), outcome).Check();
    if (outcome.faults > 0) return;
    snapshot.ForEachStream(kAllBuckets, [&](std::string_view /*name*/, BucketRange /*span*/) { ++outcome.streams; });
    outcome.buckets = BucketCounter().Count(store);
    outcome.gap = DescribeGaps(ReadGaps(store), Gap::State::kOpen);
  });
  store.database().CheckUndisturbed();
  return outcome;
}

}  // namespace headcount::internal
