#include "ingest/engine/limits/timeline.h"

#include <algorithm>
#include <utility>
#include "ingest/store/store_writer.h"

namespace headcount::internal {
namespace {

__extension__ using Wide = __int128;

Time Saturate(Wide ms) { return TimeAt(static_cast<int64_t>(std::clamp<Wide>(ms, INT64_MIN, INT64_MAX))); }

}  // namespace

Timeline::Timeline(const EngineOptions& options, Clock clock)
    : grid_(*options.bucket),
      retention_(options.retention),
      max_future_(options.max_future),
      clock_(clock),
      guard_(options.retention, clock()) {
  MoveHorizon();
}

Time Timeline::Newest() const {
  return Saturate(std::min<Wide>(Wide{Milliseconds(clock_())} + max_future_.count(), INT64_MAX - 1));
}

void Timeline::MoveHorizon() {
  const std::lock_guard lock(mutex_);
  guard_.Update(clock_());
  if (retention_) {
    retained_.store(grid_.NumberOf(Saturate(Wide{Milliseconds(guard_.state().trusted)} - retention_->count())),
                    std::memory_order_relaxed);
  }
  const int64_t first = std::max(retained(), pruned_);
  if (first == horizon()) return;
  horizon_.store(first, std::memory_order_relaxed);
  oldest_.store(grid_.StartOf(first), std::memory_order_relaxed);
}

int64_t Timeline::SetPruned(int64_t bucket, bool by_hand) {
  std::unique_lock lock(mutex_);
  // The answer must not drift while events that it has let in are waiting, unless the clock is put back past it.
  if (std::exchange(stored_horizon_, bucket) == bucket && pruned_ <= grid_.NumberOf(clock_())) return pruned_;
  int64_t usable = UsableHorizon(grid_, bucket, clock_(), by_hand);
  if (usable < bucket && retention_) usable = std::min(usable, retained());
  pruned_ = usable;
  lock.unlock();
  MoveHorizon();
  return usable;
}

void Timeline::ResumeClock(const ClockState& earlier) {
  {
    const std::lock_guard lock(mutex_);
    guard_.Resume(earlier);
  }
  MoveHorizon();
}

ClockState Timeline::clock_state() const {
  const std::lock_guard lock(mutex_);
  return guard_.state();
}

std::chrono::milliseconds Timeline::clock_jump() const {
  const std::lock_guard lock(mutex_);
  return retention_ ? guard_.jump() : std::chrono::milliseconds(0);
}

}  // namespace headcount::internal
