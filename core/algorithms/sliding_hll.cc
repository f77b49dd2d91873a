#include "core/algorithms/sliding_hll.h"

#include "core/estimator.h"

namespace headcount {
namespace internal {
namespace {

constexpr int64_t kFarthestMs = (int64_t{1} << 56) - 1;

int64_t HeldMs(Time time) { return std::clamp(time.time_since_epoch().count(), -kFarthestMs, kFarthestMs); }

}  // namespace

SlidingHll::SlidingHll(std::chrono::milliseconds longest_window, const CounterOptions& options)
    : SlidingCounter(Description("sliding-hll", options) + " over " + std::to_string(longest_window.count()) + " ms"),
      seed_(options.seed),
      longest_(std::min(longest_window.count(), 2 * kFarthestMs)),
      newest_(-kFarthestMs),
      lists_(size_t{1} << options.precision) {}

void SlidingHll::Insert(List& list, int64_t ms, uint8_t rank) {
  // Events arrive mostly in order, so search for the insertion point from the end.
  auto later = list.end();
  while (later != list.begin() && later[-1].ms() >= ms) --later;
  if (later != list.end() && later->rank() >= rank) return;
  auto first = later;
  while (first != list.begin() && first[-1].rank() <= rank) --first;
  if (later != list.end() && later->ms() == ms) ++later;
  pairs_ -= list.size();
  list.insert(list.erase(first, later), Pair(ms, rank));
  list.erase(list.begin(), std::ranges::find_if(list, [&](Pair kept) { return kept.ms() >= oldest(); }));
  pairs_ += list.size();
}

void SlidingHll::AddAt(std::span<const Time> times, const IdSpan& ids) {
  const Time* time = times.data();
  const size_t step = times.size() == 1 ? 0 : 1;
  ForEachToken(ids, seed_, [&](uint32_t token) {
    const int64_t ms = HeldMs(*std::exchange(time, time + step));
    newest_ = std::max(newest_, ms);
    if (ms >= oldest()) Insert(lists_[token & (lists_.size() - 1)], ms, simd::RankOf(token));
  });
}

void SlidingHll::AddSpan(const IdSpan& ids) {
  const Time time{std::chrono::milliseconds(newest_)};
  AddAt({&time, 1}, ids);
}

void SlidingHll::MergeAlike(const Counter& other) {
  const auto& theirs = static_cast<const SlidingHll&>(other);
  newest_ = std::max(newest_, theirs.newest_);
  for (size_t i = 0; i < lists_.size(); ++i) {
    for (const Pair pair : theirs.lists_[i]) Insert(lists_[i], pair.ms(), pair.rank());
  }
}

std::vector<uint8_t> SlidingHll::RegistersSince(Time from) const {
  const int64_t ms = HeldMs(from);
  std::vector<uint8_t> registers(lists_.size());
  std::ranges::transform(lists_, registers.begin(), [&](const List& list) {
    const auto first = std::ranges::find_if(list, [&](Pair pair) { return pair.ms() >= ms; });
    return static_cast<uint8_t>(first != list.end() ? first->rank() : 0);
  });
  return registers;
}

Count SlidingHll::EstimateSince(Time from) const {
  if (HeldMs(from) < oldest()) {
    throw Error("the window starts " + std::to_string(newest_ - HeldMs(from)) +
                " ms before the newest event, and the " + "longest is " + std::to_string(longest_) +
                " ms; make the counter with a longer window");
  }
  if (HeldMs(from) > newest_) return {};
  const std::vector<uint8_t> registers = RegistersSince(from);
  return EstimateDense(ActiveKernels().histogram(registers.data(), registers.size()));
}

Count SlidingHll::Estimate() const { return EstimateSince(Time(std::chrono::milliseconds(oldest()))); }

std::unique_ptr<Counter> MakeSlidingHll(const CounterOptions& options) {
  return MakeSlidingCounter(std::chrono::milliseconds::max(), options);
}

}  // namespace internal

std::unique_ptr<SlidingCounter> MakeSlidingCounter(std::chrono::milliseconds longest_window,
                                                   const CounterOptions& options) {
  internal::CheckCounterOptions(options);
  if (longest_window.count() <= 0) {
    throw Error("a longest window of " + std::to_string(longest_window.count()) +
                " ms is out of range; choose a positive one");
  }
  return std::make_unique<internal::SlidingHll>(longest_window, options);
}

}  // namespace headcount
