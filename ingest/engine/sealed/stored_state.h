// The sealed state of an engine with a store: what is on disk, and a write buffer of runs in memory.
//
// The sealer adds to the write buffer and never touches the disk. A commit writes the buffer's runs, and only then
// forgets them. A query takes the buffer's list of runs and only then begins to read the store. So it sees a run that a
// commit moves meanwhile once or twice, and by the merge law twice is the same as once.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "ingest/engine/sealed/background_thread.h"
#include "ingest/engine/sealed/memory_runs.h"
#include "ingest/engine/sealed/sealed_state.h"
#include "ingest/engine/writing/engine_context.h"
#include "ingest/store/bucket_counter.h"
#include "ingest/store/compactor.h"
#include "ingest/store/store.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// One thread of its own commits once in each commit interval, and sooner as memory fills. Any thread that calls Sync()
// commits too. Another thread compacts the store, through a connection of its own.
class StoredState final : public SealedState {
 public:
  StoredState(EngineContext& context, const EngineOptions& options, std::unique_ptr<Store> store);

  void Add(std::span<const SharedRun> runs) override;
  [[nodiscard]] bool wants_nodes() const override { return false; }  // A commit builds them.
  void Sync() override;
  void Settle() override;
  void Release() override;
  [[nodiscard]] std::string DescribeUnsynced() const override;
  [[nodiscard]] std::vector<std::string> StoredDimensions() const override;
  void NameStreamFields(std::span<const std::string> fields) override;
  [[nodiscard]] std::unique_ptr<Snapshot> Open() const override;
  void AddStatsTo(EngineStats& stats, bool of_content) const override;
  [[nodiscard]] std::string compaction_error() const override;

 private:
  using Instant = std::chrono::steady_clock::time_point;

  void CommitIfDue();
  void NotingFailure(const std::function<void()>& compact);
  // These need `committing_`.
  void Commit();
  void Write();
  void LookAtHorizon();
  [[nodiscard]] bool ExpiryIsDue() const;
  // Lends a connection for reading. It goes back to `idle_readers_` when it is released.
  [[nodiscard]] std::shared_ptr<Store> BorrowReader() const;

  EngineContext& context_;
  const std::chrono::milliseconds commit_interval_;
  const std::filesystem::path path_;
  const std::string name_;
  MemoryRuns buffer_;

  std::mutex committing_;
  std::unique_ptr<Store> store_;  // It is null after Release().
  ThreadArena arena_;
  uint64_t committed_version_ = 0;
  Instant last_commit_ = std::chrono::steady_clock::now();
  int64_t expired_before_ = INT64_MIN;
  Instant next_expiry_;
  bool horizon_is_ahead_ = false;  // The store hides the events that this engine takes, until a commit mends that.

  std::mutex compacting_;
  std::unique_ptr<Store> compactor_connection_;
  std::optional<Compactor> compactor_;  // It is unset after Release().

  mutable std::mutex counting_;
  mutable BucketCounter counter_;
  mutable uint64_t buckets_ = 0;
  mutable uint64_t gaps_ = 0;

  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Store>> idle_readers_;
  bool released_ = false;
  std::string error_;
  std::string compaction_error_;
  std::vector<std::string> stream_fields_;  // The first list that was named since the last commit.

  std::atomic<uint64_t> pruned_in_flight_{0};
  std::atomic<bool> failing_{false};
  std::atomic<bool> has_committed_{false};
  // The threads are last, so that they stop before the rest is destroyed. Neither commits as it stops.
  BackgroundThread compacting_thread_;
  BackgroundThread committing_thread_;
};

}  // namespace headcount::internal
