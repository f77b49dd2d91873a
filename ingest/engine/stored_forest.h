// The sealed state of an engine with a store: what is on disk, and a write buffer in memory.
//
// The sealer merges into the write buffer and never touches the disk. A commit writes a copy of the write buffer, and
// only then removes those buckets from the buffer. A query copies the write buffer and only then begins to read the
// store. So a bucket that a commit moves meanwhile is seen once or twice, and by the merge law (merging is idempotent)
// both give the same answer.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "ingest/engine/doorbell.h"
#include "ingest/engine/write_buffer.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// Commits once a second on a thread of its own, sooner as memory fills, and on any thread that calls Sync().
class StoredForest final : public SealedState {
 public:
  StoredForest(EngineContext& context, int threads, std::unique_ptr<Store> store);
  // Stops the thread, without committing the write buffer.
  ~StoredForest() override;

  void Fold(const Cells& cells) override;
  void DropExpired() override {}  // Queries skip expired buckets, and a later commit deletes them.
  void Sync() override;
  [[nodiscard]] std::unique_ptr<Snapshot> Open(const StreamFilter& filter) const override;
  void AddStatsTo(EngineStats& stats) const override;

 private:
  void Run();
  // The caller of these functions must hold `committing_`.
  void Commit();
  void Write();
  [[nodiscard]] bool ExpiryIsDue() const;
  void Follow(const StoreState& state);

  EngineContext& context_;
  WriteBuffer write_buffer_;

  std::mutex committing_;
  const std::unique_ptr<Store> store_;
  ThreadArena arena_;
  uint64_t committed_version_ = 0;
  int64_t expired_before_ = INT64_MIN;
  std::chrono::steady_clock::time_point next_expiry_;

  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Store>> idle_readers_;
  std::string error_;
  uint64_t buckets_ = 0;

  Doorbell bell_;
  std::atomic<uint64_t> pruned_in_flight_{0};
  std::atomic<bool> failing_{false};
  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace headcount::internal
