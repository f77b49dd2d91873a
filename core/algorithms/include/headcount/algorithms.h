// The well-known ways to count distinct IDs, behind one interface. docs/accuracy.md compares them.
#pragma once

#include <headcount/error.h>
#include <headcount/id.h>
#include <headcount/sketch.h>
#include <headcount/time.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace headcount {

namespace internal {
struct CounterAccess;
}  // namespace internal

// Thrown when a counter needs more than its `max_memory`.
class MemoryLimitError : public Error {
 public:
  using Error::Error;
};

struct CounterOptions {
  // 4 to 18. An algorithm that has registers has 2^precision of them.
  int precision = 14;
  uint64_t seed = 0;
  // Of `headcount` alone. The others need all 64 bits of a hash, and use XXH3.
  Hash hash = Hash::kXxh3;
  // How many distinct IDs `bloom` and `linear` are sized for: 1 to 10^10.
  uint64_t expect = 10'000'000;
  // `exact` and `bitmap` throw when they grow past so many bytes, and `bloom` and `linear` if they would start so.
  uint64_t max_memory = uint64_t{2} << 30;
};

// Order, duplicates, batch sizes and the grouping of merges never change a counter's estimate. Threads may share one
// for const calls, and other calls need exclusive access. It is not meant to be derived from outside this library.
class Counter {
 public:
  Counter(const Counter&) = delete;
  Counter& operator=(const Counter&) = delete;
  virtual ~Counter() = default;

  // One ID or a contiguous range of them, as for Sketch. After a throw at `max_memory`, only some have been added.
  template <internal::Id T>
  void Add(const T& id) {
    AddSpan({&id, 1});
  }
  template <internal::IdRange Range>
  void Add(const Range& ids) {
    AddSpan(internal::IdSpan(ids));
  }

  // Throws, changing nothing, unless `other` was made with the same name and options, `max_memory` apart.
  void Merge(const Counter& other);

  [[nodiscard]] virtual Count Estimate() const = 0;
  // The memory that its state takes, without an allocator's waste.
  [[nodiscard]] virtual uint64_t Bytes() const = 0;
  // Why the estimate is worse than the algorithm's name promises, as when a filter is saturated. Usually empty.
  [[nodiscard]] virtual std::string Warning() const { return {}; }

 protected:
  // Counters merge if they have the same description.
  explicit Counter(std::string description) : description_(std::move(description)) {}

 private:
  friend struct internal::CounterAccess;

  virtual void AddSpan(const internal::IdSpan& ids) = 0;
  // `other` is another object of the same class.
  virtual void MergeAlike(const Counter& other) = 0;

  std::string description_;
};

// `sliding-hll`: a count for any window that reaches up to the newest event, in bounded memory. Events may come in any
// order. The calls that it inherits add at the newest time so far, and estimate the longest window.
class SlidingCounter : public Counter {
 public:
  using Counter::Add;
  template <internal::Id T>
  void Add(Time time, const T& id) {
    AddAt({&time, 1}, {&id, 1});
  }
  template <internal::IdRange Range>
  void Add(Time time, const Range& ids) {
    AddAt({&time, 1}, internal::IdSpan(ids));
  }

  // Counts the events at `from` or later. Throws if that is more than the longest window before the newest event.
  [[nodiscard]] virtual Count EstimateSince(Time from) const = 0;

 protected:
  using Counter::Counter;

 private:
  friend struct internal::CounterAccess;

  // One time for all, or one for each.
  virtual void AddAt(std::span<const Time> times, const internal::IdSpan& ids) = 0;
};

// exact, bitmap, bloom, linear, fm, pcsa, loglog, superloglog, hll, hll++, sliding-hll, ultraloglog, exaloglog and
// headcount. Later releases may add more.
[[nodiscard]] std::span<const std::string_view> CounterNames();

// Throws for an unknown name, or an option that is out of range. A `sliding-hll` from here forgets nothing.
[[nodiscard]] std::unique_ptr<Counter> MakeCounter(std::string_view name, const CounterOptions& options = {});
[[nodiscard]] std::unique_ptr<SlidingCounter> MakeSlidingCounter(std::chrono::milliseconds longest_window,
                                                                 const CounterOptions& options = {});

}  // namespace headcount
