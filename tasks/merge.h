// Merges other stores into a store, which is created if it is missing.
#pragma once

#include <string>
#include <vector>

#include "ingest/store/salvage.h"
#include "tasks/common/callbacks.h"
#include "tasks/common/store_summary.h"

namespace headcount::tasks {

struct MergeOptions {
  std::string store{};
  std::vector<std::string> sources{};
  // If this is set, a damaged source is no error. Its sound parts are merged, and each other part is passed to this.
  internal::LossSink on_loss{};
};

// Merges all the sources or, if it throws, none. It warns if a new store has taken coarse buckets from a source.
BucketTally RunMerge(const MergeOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
