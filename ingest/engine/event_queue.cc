#include "ingest/engine/event_queue.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <thread>

#include "simd/token.h"

namespace headcount::internal {

void EventQueue::Copy() {
  copy_size_ = 0;
  copied_up_to_ = accepted();
  const uint64_t drained = drained_.load(std::memory_order_acquire);
  const int64_t bucket = bucket_.load(std::memory_order_acquire);
  for (uint64_t number = std::max(drained, sealed()); number < copied_up_to_; ++number) {
    const StreamId stream = std::atomic_ref(streams_[number - drained]).load(std::memory_order_acquire);
    const uint64_t hash = std::atomic_ref(hashes_[number - drained]).load(std::memory_order_acquire);
    copy_[copy_size_++] = MakeRecord(StreamNames::NumberOf(stream), SlotOf(bucket), simd::TokenOf(hash));
  }
  copied_block_ = BlockOf(bucket);
  if (drained_.load(std::memory_order_acquire) != drained) copy_size_ = 0;
}

uint64_t EventQueue::Agree(uint64_t count) {
  uint64_t earlier = UINT64_MAX;
  return last_.compare_exchange_strong(earlier, count) ? count : earlier;
}

bool EventQueue::AcceptLast() {
  Pause();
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
