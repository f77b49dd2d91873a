// Declares each algorithm's factory, and the helpers that the algorithms share.
#pragma once

#include <headcount/algorithms.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/id_hash.h"

namespace headcount::internal {

inline constexpr uint64_t kMaxExpected = 10'000'000'000;

// Makes a counter. The caller has already checked that the options are in range.
using CounterMaker = std::unique_ptr<Counter>(const CounterOptions& options);
CounterMaker MakeExact, MakeBitmap, MakeBloom, MakeLinear, MakeFm, MakePcsa, MakeLogLog, MakeSuperLogLog, MakeHll,
    MakeHllPlus, MakeSlidingHll, MakeUltraLogLog, MakeExaLogLog, MakeEngineSketch;

// Throws if an option is out of range.
void CheckCounterOptions(const CounterOptions& options);

// Makes counters that give the same estimates as MakeCounter()'s, but store the IDs themselves for as long as that
// takes less memory. This suits many groups of which most are small. Even const calls on these counters need exclusive
// access. The factory must outlive its counters, which merge only with each other.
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

// Lets internal code add an IdSpan, whose ID type is already erased, to a counter.
struct CounterAccess {
  static void Add(Counter& counter, const IdSpan& ids) { counter.AddSpan(ids); }
  static void Add(SlidingCounter& counter, std::span<const Time> times, const IdSpan& ids) {
    counter.AddAt(times, ids);
  }
};

// Returns a description such as "hll with precision 14 and seed 0".
std::string Description(std::string_view name, const CounterOptions& options);

[[noreturn]] void ThrowAtMemoryLimit(std::string_view name, uint64_t limit);

// Returns how many more IDs may be added before a counter whose memory is slow to measure must measure it again. The
// counter then exceeds `limit` by at most a sixteenth.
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

// Calls `visit` with the token of each ID, in order.
template <class Visit>
void ForEachToken(const IdSpan& ids, uint64_t seed, const Visit& visit) {
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    TokensOf(ids, first, size, {.seed = seed}, tokens.data());
    for (const uint32_t token : std::span(tokens).first(size)) visit(token);
  }
}

// Calls `on_integer` or `on_text` with each ID. Text that is a plain integer goes to `on_integer`.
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
