// Reads a store's settings, span and size.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ingest/calendar/zone.h"
#include "ingest/store/settings.h"
#include "tasks/common/callbacks.h"

namespace headcount::tasks {

struct InfoOptions {
  std::string store{};
  internal::Zone zone{};  // The zone of the times in StoreInfo::coarse.
};

struct StoreInfo {
  uint64_t format = 0;  // The version of the store's format.
  internal::Settings settings{};
  uint64_t streams = 0;
  uint64_t buckets = 0;
  std::optional<internal::TimeRange> span{};  // From the first bucket to the last. Unset if the store is empty.
  std::optional<Time> pruned_before{};
  std::string coarse{};  // Describes the coarse buckets, if there are any.
  uint64_t bytes = 0;
  std::vector<std::string> stream_fields{};    // The fields that the streams were first named after.
  std::optional<Time> source_pruned_before{};  // Set if a store that was merged into this one had been pruned.
  std::string gaps{};                          // Describes the open gaps, if there are any.
  std::string accepted_gaps{};
};

StoreInfo RunInfo(const InfoOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
