// All that an Engine owns.
#pragma once

#include <headcount/engine.h>

#include <shared_mutex>
#include <utility>

#include "ingest/engine/sealed/memory_state.h"
#include "ingest/engine/sealed/stored_state.h"
#include "ingest/engine/sealing/sealer.h"
#include "ingest/engine/thread_writers.h"

namespace headcount::internal {

// Nothing reads an engine for one report before its last Flush. So it seals only to keep records from piling up, and
// gives the first few thousand cells their lists at once. The epoch is short because a file is read so fast.
inline constexpr Tuning kTuningForOneReport = {
    .epoch = std::chrono::milliseconds(100), .records_worth_sealing = 1 << 19, .eager_cells = 4096};

struct EngineState {
  // `store` may be null.
  EngineState(EngineOptions complete, Clock clock, std::unique_ptr<Store> store,
              MemoryState::Purpose purpose = MemoryState::Purpose::kQueries)
      : options(std::move(complete)),
        context(std::make_shared<EngineContext>(
            options, clock, purpose == MemoryState::Purpose::kQueries ? Tuning() : kTuningForOneReport)),
        sealed(store ? std::unique_ptr<SealedState>(new StoredState(*context, options, std::move(store)))
                     : std::make_unique<MemoryState>(*context, purpose)),
        sealer(context, *sealed, options.threads) {}

  // Returns how many events and sketches were refused for memory although the caller had not chosen that.
  [[nodiscard]] uint64_t lost() const {
    return caller_reports_losses || options.when_full == WhenFull::kRefuse ? 0
                                                                           : sealer.Stats().no_memory + lost_sketches;
  }
  // Returns by how much lost() has risen since the last call.
  uint64_t TakeNewlyLost() {
    const std::lock_guard lock(reporting);
    const uint64_t all = lost();
    return all - std::exchange(reported, all);
  }
  // Stops the writers, and commits all that they have accepted.
  void Close() {
    closing = true;
    const std::lock_guard lock(merging);
    sealer.Close();
    sealed->Sync();
    if (options.path.empty()) return;
    // A short-lived process does its share of compaction, or the runs of many such processes would pile up.
    sealed->Settle();
    sealed->Release();
  }

  const EngineOptions options;
  std::shared_ptr<EngineContext> context;
  std::unique_ptr<SealedState> sealed;
  Sealer sealer;
  const std::shared_ptr<ThreadWriters> thread_writers = std::make_shared<ThreadWriters>();

  bool caller_reports_losses = false;
  std::atomic<uint64_t> lost_sketches{0};
  std::mutex reporting;
  uint64_t reported = 0;
  // Merge() shares this lock, so that Close() commits every sketch that was accepted.
  std::shared_mutex merging;
  std::atomic<bool> closing{false};
};

}  // namespace headcount::internal
