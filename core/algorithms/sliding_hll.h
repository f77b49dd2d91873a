// sliding-hll: Chabchoub and Hébrail, "Sliding HyperLogLog" (2010). A register is a list of the events that could be
// its maximum in some future window. An event is dropped once another is at least as late and at least as high in rank.
// So along a list the times rise and the ranks fall.
#pragma once

#include <vector>

#include "core/algorithms/counters.h"

namespace headcount::internal {

class SlidingHll final : public SlidingCounter {
 public:
  SlidingHll(std::chrono::milliseconds longest_window, const CounterOptions& options);

  [[nodiscard]] Count Estimate() const override;
  [[nodiscard]] Count EstimateSince(Time from) const override;
  [[nodiscard]] uint64_t Bytes() const override { return lists_.size() * sizeof(List) + pairs_ * sizeof(Pair); }

  // Returns the registers that a plain HyperLogLog would have if it were given only the events at `from` or later.
  [[nodiscard]] std::vector<uint8_t> RegistersSince(Time from) const;

 private:
  // Stores a time and a rank in one word. Times are clamped to two million years either side of 1970 so that they fit.
  class Pair {
   public:
    Pair(int64_t ms, uint8_t rank) : word_(ms * 64 + rank) {}
    [[nodiscard]] int64_t ms() const { return word_ >> 6; }
    [[nodiscard]] uint8_t rank() const { return word_ & 63; }

   private:
    int64_t word_;
  };
  using List = std::vector<Pair>;

  void AddSpan(const IdSpan& ids) override;
  void AddAt(std::span<const Time> times, const IdSpan& ids) override;
  void MergeAlike(const Counter& other) override;
  void Insert(List& list, int64_t ms, uint8_t rank);
  // Returns the start of the longest window.
  [[nodiscard]] int64_t oldest() const { return newest_ - longest_; }

  uint64_t seed_;
  int64_t longest_;
  int64_t newest_;
  std::vector<List> lists_;
  uint64_t pairs_ = 0;
};

}  // namespace headcount::internal
