// Keeps an engine's sketches under its max_memory.
//
// A sketch is held first by a writer, and then in the sealed state. Sealing makes a copy, so a writer's bytes count
// twice. As memory fills, the engine reacts in this order:
//
//   sealed > 1/8 of the limit     the store commits at once, without waiting for its commit interval
//   writers > 1/4 of the limit    the sealer ends epochs at once, and frees the writers' sketches as it does
//   2 * writers + sealed > limit  both of those, and Add refuses or waits
//
// The counters order no other memory access, so all are relaxed. A stale value only admits or refuses one extra Add.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "ingest/engine/limits/doorbell.h"

namespace headcount::internal {

// Any thread may call any function, and only Admit() can block.
class MemoryBudget {
 public:
  enum Account : uint8_t { kWriters, kSealed };

  MemoryBudget(std::optional<uint64_t> limit, WhenFull when_full);

  // Returns whether an Add or a Merge may start. A writer calls this before entering its gate, so that waiting here
  // does not hold up an epoch.
  bool Admit() { return has_room() || AdmitSlowly(); }
  // If this is false, Admit() has to look more closely.
  [[nodiscard]] bool has_room() const { return !maybe_full_.load(std::memory_order_relaxed); }

  void Add(Account account, int64_t bytes);

  // The budget is "stuck" while nothing can free memory (commits are failing). Admit() then refuses instead of waiting.
  void set_stuck(bool stuck) { stuck_.store(stuck, std::memory_order_relaxed); }
  // The same holds while sealing fails, which happens when the system has no memory to give.
  void set_sealing_fails(bool fails) { sealing_fails_.store(fails, std::memory_order_relaxed); }
  // Stops Admit() from ever waiting again. It is called when the engine is destroyed.
  void Close() { closed_.store(true, std::memory_order_relaxed); }

  [[nodiscard]] bool wants_commit() const { return bytes(kSealed) > limit() / 8 || full(); }
  [[nodiscard]] bool wants_writers_freed() const {
    return bytes(kWriters) > limit() / 4 || (bytes(kWriters) > 0 && full());
  }
  // Each epoch seals another copy of every busy cell. Once memory is half full, compaction should unite those at once.
  [[nodiscard]] bool half_full() const { return 2 * bytes(kWriters) + bytes(kSealed) > limit() / 2; }
  // Whether the sealed runs alone take half of the limit.
  [[nodiscard]] bool half_sealed() const { return bytes(kSealed) > limit() / 2; }
  // Doubles the limit if the sealed runs alone have all but reached it. Only one thread may call this.
  void RaiseLimitIfReached() {
    while (bytes(kSealed) > limit() - limit() / 8) limit_.store(2 * limit(), std::memory_order_relaxed);
  }
  [[nodiscard]] int64_t limit() const { return limit_.load(std::memory_order_relaxed); }
  [[nodiscard]] bool limited() const { return limit() != INT64_MAX; }
  [[nodiscard]] int64_t bytes(Account account) const { return bytes_[account].load(std::memory_order_relaxed); }

  // This bell is rung when wants_writers_freed() becomes true.
  Doorbell& sealer_bell() { return sealer_bell_; }

 private:
  [[nodiscard]] bool full() const { return 2 * bytes(kWriters) + bytes(kSealed) > limit(); }
  bool AdmitSlowly();

  std::atomic<int64_t> limit_;
  const bool wait_;
  // Every Add reads this flag, so it is kept off the cache line of the counters, which change often.
  std::atomic<bool> maybe_full_{false};
  std::atomic<bool> stuck_{false};
  std::atomic<bool> sealing_fails_{false};
  std::atomic<bool> closed_{false};
  alignas(64) std::array<std::atomic<int64_t>, 2> bytes_{};
  Doorbell sealer_bell_;
};

// Charges some bytes to an account of a budget until it is destroyed. A Charge without a budget counts nothing.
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

// The approximate bytes that the allocator and an index entry add to each sketch.
inline constexpr size_t kOverheadPerSketch = 96;

}  // namespace headcount::internal
