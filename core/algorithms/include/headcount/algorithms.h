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
  // Only the `headcount` algorithm uses this option. The others need all 64 bits of a hash, and always use XXH3.
  Hash hash = Hash::kXxh3;
  // How many distinct IDs `bloom` and `linear` are sized for: 1 to 10^10.
  uint64_t expect = 10'000'000;
  // The memory limit in bytes. `exact` and `bitmap` throw when they grow past it. `bloom` and `linear` throw on
  // construction if they would need more.
  uint64_t max_memory = uint64_t{2} << 30;
};

// Order, duplicates, batch sizes and the grouping of merges never change a counter's estimate. Threads may share a
// counter for const calls, and other calls need exclusive access. Do not derive from this class outside the library.
class Counter {
 public:
  Counter(const Counter&) = delete;
  Counter& operator=(const Counter&) = delete;
  virtual ~Counter() = default;

  // Adds one ID or a contiguous range of IDs, as Sketch does. If it throws at `max_memory`, only some IDs were added.
  template <internal::Id T>
  void Add(const T& id) {
    AddSpan({&id, 1});
  }
  template <internal::IdRange Range>
  void Add(const Range& ids) {
    AddSpan(internal::IdSpan(ids));
  }

  // Merges `other` into this counter. Throws, changing nothing, unless both were made with the same name and options.
  // Only `max_memory` may differ.
  void Merge(const Counter& other);

  [[nodiscard]] virtual Count Estimate() const = 0;
  // Returns the memory that the counter's state takes, not counting the allocator's overhead.
  [[nodiscard]] virtual uint64_t Bytes() const = 0;
  // Returns why the estimate is worse than usual, such as a saturated filter, or else an empty string.
  [[nodiscard]] virtual std::string Warning() const { return {}; }

 protected:
  // Two counters can be merged only if they have the same description.
  explicit Counter(std::string description) : description_(std::move(description)) {}

 private:
  friend struct internal::CounterAccess;

  virtual void AddSpan(const internal::IdSpan& ids) = 0;
  // Does the work of Merge(), which has checked that `other` is a different object of the same class.
  virtual void MergeAlike(const Counter& other) = 0;

  std::string description_;
};

// `sliding-hll`: counts any window that ends at the newest event, in bounded memory. Events may come in any order. The
// inherited Add() uses the newest time seen so far, and the inherited Estimate() counts the longest window.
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

  // Counts the IDs seen at `from` or later. Throws if `from` is more than the longest window before the newest event.
  [[nodiscard]] virtual Count EstimateSince(Time from) const = 0;

 protected:
  using Counter::Counter;

 private:
  friend struct internal::CounterAccess;

  // `times` holds either one time for all the IDs, or one time per ID.
  virtual void AddAt(std::span<const Time> times, const internal::IdSpan& ids) = 0;
};

// Returns the names of the algorithms: exact, bitmap, bloom, linear, fm, pcsa, loglog, superloglog, hll, hll++,
// sliding-hll, ultraloglog, exaloglog and headcount. Later releases may add more.
[[nodiscard]] std::span<const std::string_view> CounterNames();

// Throws if the name is unknown or an option is out of range. A `sliding-hll` made here has an unlimited window.
[[nodiscard]] std::unique_ptr<Counter> MakeCounter(std::string_view name, const CounterOptions& options = {});
[[nodiscard]] std::unique_ptr<SlidingCounter> MakeSlidingCounter(std::chrono::milliseconds longest_window,
                                                                 const CounterOptions& options = {});

}  // namespace headcount
