// Reads the `runs` table, which lists the runs that queries see.
#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "ingest/run_snapshot.h"
#include "ingest/store/stored_run.h"

namespace headcount::internal {

int64_t ChecksumOfRecord(const Store& store, const RunRecord& record);

// Needs a transaction on a store of format 2. A damaged row throws DamageError. Every visitor may use the table again.
class RunTable final : public RunList {
 public:
  // Gets a damaged row as it was read, and what is wrong with it.
  using DamageHandler = std::function<void(const RunRecord& doubtful, const DamageError& error)>;

  // If there is an `on_damage`, damaged rows go to it and are left out.
  explicit RunTable(Store& store, DamageHandler on_damage = {}) : store_(store), on_damage_(std::move(on_damage)) {}
  // For upkeep, which must go on whatever is damaged.
  static RunTable SoundRows(Store& store) {
    return RunTable(store, [](const RunRecord& /*doubtful*/, const DamageError& /*error*/) {});
  }

  void ForEachRun(int level, bool rolled, BucketRange blocks, Snapshot::End end, const Visitor& visit) const override;
  [[nodiscard]] int top_level() const override;

  // Works like ForEachRun(), but gives the rows.
  void ForEachRecord(int level, bool rolled, BucketRange blocks, Snapshot::End end,
                     const std::function<bool(const RunRecord&)>& visit) const;
  // Returns the runs of a level in a range of blocks, rolled or not, in order of block.
  [[nodiscard]] std::vector<RunRecord> InBlocks(int level, BucketRange blocks) const;
  // The same for a sorted list of blocks. One search serves all that are close together.
  [[nodiscard]] std::vector<RunRecord> InListedBlocks(int level, std::span<const int64_t> blocks) const;
  // Calls `visit` with the runs of each block of a level that has any, in order of block.
  void ForEachBlock(int level, BucketRange blocks, const std::function<void(std::span<const RunRecord>)>& visit) const;
  // Returns up to `limit` runs of level 0 whose last change is after `cursor`, in order of that change.
  [[nodiscard]] std::vector<RunRecord> ChangedSince(int64_t cursor, int64_t limit = INT64_MAX) const;
  // Returns up to `limit` runs, of any level, of which a query reads no slot, given the horizon.
  [[nodiscard]] std::vector<RunRecord> WhollyBefore(int64_t horizon, int64_t limit = INT64_MAX) const;
  // Returns the runs of which it reads some slots but not all.
  [[nodiscard]] std::vector<RunRecord> CutBy(int64_t horizon) const;
  // Whether the run is still listed, with the same mark.
  [[nodiscard]] bool Contains(const RunRecord& record) const;

 private:
  [[nodiscard]] std::vector<RunRecord> ReadRecords(Database::Rows&& rows, int64_t limit) const;

  Store& store_;
  DamageHandler on_damage_;
  // Recently visited runs are kept by ID, so that a query decodes each index once.
  mutable std::unordered_map<int64_t, SharedRun> opened_;
};

}  // namespace headcount::internal
