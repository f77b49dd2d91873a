#include "ingest/engine/timeline.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {
namespace {

__extension__ using Wide = __int128;

Time Saturate(Wide ms) { return TimeAt(static_cast<int64_t>(std::clamp<Wide>(ms, INT64_MIN, INT64_MAX))); }

}  // namespace

Timeline::Timeline(const EngineOptions& options, Clock clock)
    : grid_(*options.bucket), retention_(options.retention), max_future_(options.max_future), clock_(clock) {
  MoveHorizon();
}

Time Timeline::Newest() const {
  return Saturate(std::min<Wide>(Wide{Milliseconds(clock_())} + max_future_.count(), INT64_MAX - 1));
}

void Timeline::MoveHorizon() {
  const std::lock_guard lock(mutex_);
  if (retention_) {
    retained_.store(grid_.NumberOf(Saturate(Wide{Milliseconds(clock_())} - retention_->count())),
                    std::memory_order_relaxed);
  }
  const int64_t first = std::max(retained(), pruned_);
  if (first != horizon()) horizon_.store(first, std::memory_order_relaxed);
}

void Timeline::SetPruned(int64_t bucket) {
  if (const std::lock_guard lock(mutex_); std::exchange(pruned_, bucket) == bucket) return;
  MoveHorizon();
}

}  // namespace headcount::internal
