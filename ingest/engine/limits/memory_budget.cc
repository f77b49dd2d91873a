#include "ingest/engine/limits/memory_budget.h"

#include <algorithm>
#include <thread>

namespace headcount::internal {

MemoryBudget::MemoryBudget(std::optional<uint64_t> limit, WhenFull when_full)
    : limit_(static_cast<int64_t>(std::min<uint64_t>(limit.value_or(INT64_MAX), INT64_MAX))),
      wait_(when_full == WhenFull::kWait) {}

void MemoryBudget::Add(Account account, int64_t bytes) {
  bytes_[account].fetch_add(bytes, std::memory_order_relaxed);
  if (bytes < 0) return;
  if (full()) maybe_full_.store(true, std::memory_order_relaxed);
  if (wants_writers_freed()) sealer_bell_.Ring();
}

bool MemoryBudget::AdmitSlowly() {
  while (full()) {
    if (!wait_ || stuck_.load(std::memory_order_relaxed) || sealing_fails_.load(std::memory_order_relaxed) ||
        closed_.load(std::memory_order_relaxed))
      return false;
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
  // This may overwrite a `true` that another thread has just stored, but the next allocation sets the flag again.
  maybe_full_.store(false, std::memory_order_relaxed);
  return true;
}

}  // namespace headcount::internal
