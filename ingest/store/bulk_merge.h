// Merges many buckets into a store, in bounded memory.
#pragma once

#include <span>
#include <string>

#include "ingest/store/cell_buffer.h"
#include "ingest/store/salvage.h"
#include "ingest/store/store_writer.h"
#include "ingest/store/upgrade.h"

namespace headcount::internal {

// Buffers buckets, which may come in any order, so that they are written as few large runs.
class BulkMerge {
 public:
  explicit BulkMerge(StoreWriter& writer);

  // A cell must not be empty, and has the store's precision or a higher one. It must have frequency if the store does,
  // and otherwise loses it.
  void Add(std::string_view stream, int64_t bucket, CellUnion& cell);
  // Passes the buffered buckets to the writer, except those that add nothing to the store. They would count as changes,
  // and two stores that collect from each other would then pass them back and forth for ever.
  void Drain();

  [[nodiscard]] uint64_t added() const { return added_; }
  // Returns how many of the added buckets were refused for being before the horizon.
  [[nodiscard]] uint64_t refused() const { return refused_; }

 private:
  StoreWriter& writer_;
  ThreadArena arena_{0};
  CellBuffer buffer_;
  uint64_t added_ = 0;
  uint64_t refused_ = 0;
};

struct MergeOutcome {
  uint64_t buckets;  // How many buckets were read from the sources.
  uint64_t refused;  // How many of those buckets were refused for being before the target's horizon.
  StoreState before;
  StoreState after;
  bool dropped_frequency;  // Whether a source has frequency, and the target does not.
};

// Merges whole stores into `target` in one transaction. A missing target is created with the first source's settings.
// The target is coarsened wherever a source is. It keeps its own horizon or, if it was never written to, takes the
// earliest horizon of the sources. Throws, merging nothing, if a source is damaged, has different settings or has a
// lower precision. A target of format 1 is upgraded, which `progress` hears of. The caller should compact the target
// afterwards. If there is an `on_loss`, the damaged parts of a source go to it and are left out. `before_row` is called
// as the sources are read, and may throw.
MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources,
                         const UpgradeProgress& progress = {}, const LossSink& on_loss = {},
                         const std::function<void()>& before_row = {});

}  // namespace headcount::internal
