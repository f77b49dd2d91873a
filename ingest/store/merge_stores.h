// Merges whole stores into another.
#pragma once

#include <span>
#include <string>

#include "ingest/store/salvage.h"
#include "ingest/store/upgrade.h"

namespace headcount::internal {

struct MergeOutcome {
  uint64_t buckets;  // How many buckets were read from the sources.
  uint64_t refused;  // How many of those buckets were refused for being before the target's horizon.
  StoreState before;
  StoreState after;
  bool dropped_frequency;  // Whether a source has frequency, and the target does not.
};

// Merges the sources into `target` in one transaction. A missing target is created with the first source's settings.
// A target that was never written to takes the coarse spans of all the sources, and their earliest horizon. Any other
// keeps its own. The target also records the sources' gaps, and that a source was pruned.
//
// Throws, merging nothing, if a source is damaged, has different settings or a lower precision, or has a coarse bucket
// that would add to the target's finer ones. A target of format 1 is upgraded, which `progress` hears of. The caller
// should compact the target afterwards. If there is an `on_loss`, the damaged parts of a source go to it and are left
// out. `before_row` is called as the sources are read, and may throw.
MergeOutcome MergeStores(const std::filesystem::path& target, std::span<const std::string> sources,
                         const UpgradeProgress& progress = {}, const LossSink& on_loss = {},
                         const std::function<void()>& before_row = {});

}  // namespace headcount::internal
