// Keeps an engine's sketches under its max_memory.
//
// Sketches are held by writers, and then as sealed ones. Sealing copies, so a writer's byte counts twice. As memory
// fills, in this order:
//
//   sealed > 1/8 of the limit     a store commits at once, and not at its next second
//   writers > 1/4 of the limit    the sealer ends epochs at once, and frees the writers' sketches as it does
//   2 * writers + sealed > limit  both of those, and Add refuses or waits
//
// The counters order nothing, so all of them are relaxed. A stale one lets in, or turns away, one more Add.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "ingest/engine/doorbell.h"

namespace headcount::internal {

// Any thread may call it. Nothing but Admit() waits.
class MemoryBudget {
 public:
  enum Account : uint8_t { kWriters, kSealed };

  MemoryBudget(std::optional<uint64_t> limit, WhenFull when_full);

  // Whether an Add or a Merge may start. It is called outside the writer's gate, where waiting holds up no epoch.
  bool Admit() { return !maybe_full_.load(std::memory_order_relaxed) || AdmitSlowly(); }

  void Add(Account account, int64_t bytes);

  // While nothing can make room, Admit() does not wait.
  void set_stuck(bool stuck) { stuck_.store(stuck, std::memory_order_relaxed); }
  // The same for good: the engine is gone.
  void Close() { closed_.store(true, std::memory_order_relaxed); }

  [[nodiscard]] bool wants_commit() const { return bytes(kSealed) > limit_ / 8 || full(); }
  [[nodiscard]] bool wants_writers_freed() const {
    return bytes(kWriters) > limit_ / 4 || (bytes(kWriters) > 0 && full());
  }
  [[nodiscard]] bool limited() const { return limit_ != INT64_MAX; }
  [[nodiscard]] int64_t bytes(Account account) const { return bytes_[account].load(std::memory_order_relaxed); }

  // Rung when wants_writers_freed() turns true.
  Doorbell& sealer_bell() { return sealer_bell_; }

 private:
  [[nodiscard]] bool full() const { return 2 * bytes(kWriters) + bytes(kSealed) > limit_; }
  bool AdmitSlowly();

  const int64_t limit_;
  const bool wait_;
  std::atomic<bool> maybe_full_{false};  // Every Add reads it, so it is apart from the counters.
  std::atomic<bool> stuck_{false};
  std::atomic<bool> closed_{false};
  alignas(64) std::array<std::atomic<int64_t>, 2> bytes_{};
  Doorbell sealer_bell_;
};

// Some bytes of an account, for as long as it lives. A default one counts nothing.
template <MemoryBudget::Account kAccount>
class Charge {
 public:
  Charge() = default;
  explicit Charge(MemoryBudget* budget) : budget_(budget) {}
  Charge(Charge&& other) noexcept : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}
  ~Charge() { Set(0); }

  void Set(size_t bytes) {
    if (budget_ == nullptr || bytes == bytes_) return;
    budget_->Add(kAccount, static_cast<int64_t>(bytes - bytes_));
    bytes_ = bytes;
  }

  [[nodiscard]] MemoryBudget* budget() const { return budget_; }

 private:
  MemoryBudget* budget_ = nullptr;
  size_t bytes_ = 0;
};

// What the allocator and an index take for one sketch, roughly.
inline constexpr size_t kOverheadPerSketch = 96;

}  // namespace headcount::internal
