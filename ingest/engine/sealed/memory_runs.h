// A list of runs in memory that queries read without holding a lock.
//
// A query takes a pointer to the list. If one has done so since the last change, the next change first copies the list,
// so that the query's stays as it was. Runs are immutable, so only pointers are copied.
//
// Two locks guard it. `mutex_` is held only while the list is changed or its pointer is copied. `compacting_` is held
// while runs are rewritten, so the inputs of a job are still in the list when its output replaces them.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <tuple>

#include "core/runs/compaction.h"
#include "ingest/engine/limits/memory_budget.h"
#include "ingest/run_snapshot.h"

namespace headcount::internal {

// Any thread may call it.
class MemoryRuns {
 public:
  // With `for_queries`, compaction builds nodes and levels. Without, it only keeps down the number of runs.
  MemoryRuns(int precision, bool for_queries, MemoryBudget& budget);

  // Adds all the runs or, if it throws, none. Then it does the merges of at most `max_bytes` that they call for, unless
  // another thread is compacting. Returns whether it has left work for Compact().
  bool Add(std::span<const SharedRun> runs, uint64_t max_bytes);
  // Does one round of the compaction that is due, and drops what has expired. With `squeeze` it saves all the memory
  // that it can. Returns whether it did anything.
  bool Compact(bool squeeze);
  // Lets Compact() treat every block but the newest as one that has had no events for a while.
  void MakeNoBlockRecent();
  // Hides the buckets before `horizon`, which Compact() then frees. Returns whether the horizon has moved.
  bool SetHorizon(int64_t horizon);

  // For a commit: returns all the runs, and keeps compaction away from them. They stay visible until Forget(). If the
  // commit fails, Thaw() gives them back to compaction.
  std::vector<SharedRun> Freeze();
  void Thaw();
  void Forget();

  [[nodiscard]] std::unique_ptr<Snapshot> Open(BucketGrid grid, const Scheme& scheme) const;
  // The exact number of (stream, bucket) pairs. It reads only blocks that have changed since it was last called.
  [[nodiscard]] uint64_t CountBuckets() const;
  [[nodiscard]] uint64_t bytes() const;
  // Rises with each Add() that has runs. A later Freeze() returns all of those runs.
  [[nodiscard]] uint64_t version() const;

 private:
  struct Key {
    int level;
    bool rolled;
    int64_t block;
    friend auto operator<=>(const Key&, const Key&) = default;
  };
  struct Entry {
    SharedRun run;
    uint64_t id;     // Each run that enters the list gets the next.
    uint64_t added;  // The number of the latest Add() whose events it has, or 0 above level 0.
  };
  using Map = std::multimap<Key, Entry>;
  struct List;
  struct BlockCount {
    std::tuple<uint64_t, size_t, int64_t> of;  // The highest id, the number of runs and the horizon that it is for.
    uint64_t cells;
  };

  [[nodiscard]] std::shared_ptr<const List> Share() const;
  // These need `mutex_`.
  Map& Changeable();
  [[nodiscard]] bool IsRecent(const Entry& entry) const;
  // These need `compacting_`. CompactAmong() returns how many jobs it did, and how many it left for being too large.
  // Its entries must not have been frozen when they were copied from the list, because Forget() may have removed such
  // ones.
  std::pair<size_t, size_t> CompactAmong(std::vector<std::pair<Key, Entry>> entries, uint64_t max_bytes, bool squeeze);
  bool DropExpired(bool all);
  void DoJob(CompactionJob::Kind kind, std::span<const std::pair<Key, Entry>> inputs);

  const int precision_;
  const bool for_queries_;
  std::mutex compacting_;

  mutable std::mutex mutex_;
  std::shared_ptr<List> list_;
  mutable bool shared_ = false;  // Whether a query may hold `list_`.
  int64_t newest_block_ = INT64_MIN;
  uint64_t last_id_ = 0;
  uint64_t frozen_id_ = 0;
  uint64_t adds_ = 0;
  uint64_t version_ = 0;
  uint64_t bytes_ = 0;
  Charge<MemoryBudget::kSealed> charge_;

  mutable std::mutex counting_;
  mutable std::map<int64_t, BlockCount> counts_;
};

}  // namespace headcount::internal
