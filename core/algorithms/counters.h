// What the algorithms share, and how each is made.
#pragma once

#include <headcount/algorithms.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/id_hash.h"

namespace headcount::internal {

inline constexpr uint64_t kMaxExpected = 10'000'000'000;

// The options are in range.
using CounterMaker = std::unique_ptr<Counter>(const CounterOptions& options);
CounterMaker MakeExact, MakeBitmap, MakeBloom, MakeLinear, MakeFm, MakePcsa, MakeLogLog, MakeSuperLogLog, MakeHll,
    MakeHllPlus, MakeSlidingHll, MakeUltraLogLog, MakeExaLogLog, MakeEngineSketch;

// Throws if one is out of range.
void CheckCounterOptions(const CounterOptions& options);

// Makes counters that give the estimates of MakeCounter()'s, but hold their IDs for as long as that takes less memory.
// It is for many groups, most of them small. Even their const calls need exclusive access.
// It must outlive its counters, which merge only with each other.
class LazyCounters {
 public:
  LazyCounters(std::string name, const CounterOptions& options);

  [[nodiscard]] std::unique_ptr<Counter> Make() const;

 private:
  class Deferred;

  std::string name_;
  CounterOptions options_;
  uint64_t empty_bytes_;
};

// For IDs whose type is already erased.
struct CounterAccess {
  static void Add(Counter& counter, const IdSpan& ids) { counter.AddSpan(ids); }
  static void Add(SlidingCounter& counter, std::span<const Time> times, const IdSpan& ids) {
    counter.AddAt(times, ids);
  }
};

// As in "hll with precision 14 and seed 0".
std::string Description(std::string_view name, const CounterOptions& options);

[[noreturn]] void ThrowAtMemoryLimit(std::string_view name, uint64_t limit);

// For state that is slow to measure: how many more IDs may be added before it is measured again. It then passes its
// limit by a sixteenth at most.
inline uint64_t IdsUntilMeasuring(uint64_t bytes, uint64_t limit) {
  constexpr uint64_t kMaxBytesPerId = 256;
  return std::max(limit - std::min(bytes, limit), limit / 16) / kMaxBytesPerId;
}

// Calls `visit` with the hash of each ID, in order.
template <class Visit>
void ForEachHash(const IdSpan& ids, uint64_t seed, const Visit& visit) {
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    HashIds(ids, first, size, seed, hashes.data());
    for (const uint64_t hash : std::span(hashes).first(size)) visit(hash);
  }
}

// The same with its token.
template <class Visit>
void ForEachToken(const IdSpan& ids, uint64_t seed, const Visit& visit) {
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    TokensOf(ids, first, size, {.seed = seed}, tokens.data());
    for (const uint32_t token : std::span(tokens).first(size)) visit(token);
  }
}

// Calls one of the two with each ID: text that is a plain integer is that integer.
template <class OnInteger, class OnText>
void ForEachId(const IdSpan& ids, const OnInteger& on_integer, const OnText& on_text) {
  const bool integers = ids.kind == IdSpan::Kind::kWords || ids.kind == IdSpan::Kind::kNarrow;
  std::array<uint64_t, 32> numbers;
  std::array<std::string_view, numbers.size()> texts;
  for (size_t first = 0; first < ids.size; first += numbers.size()) {
    const size_t size = std::min(numbers.size(), ids.size - first);
    ids.load(ids.data, first, size, integers ? static_cast<void*>(numbers.data()) : texts.data());
    for (size_t i = 0; i < size; ++i) {
      if (integers) {
        on_integer(numbers[i]);
      } else if (const auto number = ids.kind == IdSpan::Kind::kBytes ? std::nullopt : PlainInteger(texts[i])) {
        on_integer(*number);
      } else {
        on_text(texts[i]);
      }
    }
  }
}

}  // namespace headcount::internal
