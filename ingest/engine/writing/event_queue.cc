#include "ingest/engine/writing/event_queue.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <thread>

namespace headcount::internal {

void EventQueue::Copy() {
  const uint64_t end = accepted();
  const uint64_t drained = drained_.load(std::memory_order_acquire);
  const uint64_t first = std::max(drained, sealed());
  const size_t size = end > first ? end - first : 0;
  const auto copy = [&](auto& slots, auto& copied) {
    copied.resize(size);
    for (size_t i = 0; i < size; ++i)
      copied[i] = std::atomic_ref(slots[first - drained + i]).load(std::memory_order_acquire);
  };
  copy(streams_, copied_streams_);
  copy(times_, copied_times_);
  copy(ids_, copied_ids_);
  copied_hashes_ = holds_hashes_.load(std::memory_order_acquire);
  if (drained_.load(std::memory_order_acquire) != drained) copied_ids_.clear();
  copied_up_to_ = end;
}

uint64_t EventQueue::Agree(uint64_t count) {
  uint64_t earlier = UINT64_MAX;
  return last_.compare_exchange_strong(earlier, count) ? count : earlier;
}

bool EventQueue::AcceptLast() {
  room_ = 0;
  const uint64_t pushed = pushed_.load(std::memory_order_relaxed);
  // Reading the flag again acquires the shutting of the gate, so that no later Add gets through that instead.
  return shut_.load(std::memory_order_acquire) && Agree(pushed) == pushed;
}

void BarrierOnAllThreads() {
  const auto call = [](int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; };
  if (call(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) && call(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) return;
  // The kernel is old, or a sandbox forbids the call. A CPU holds a store back for far less than this.
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

}  // namespace headcount::internal
