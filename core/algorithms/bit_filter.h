// A counter that sets kMarks bits per ID in a fixed-size array, and estimates the count from the bits that stay clear.
#pragma once

#include <bit>
#include <vector>

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"

namespace headcount::internal {

template <int kMarks>
class BitFilter final : public Counter {
 public:
  // Allocates at least `bits` bits. Throws if they need more than options.max_memory.
  BitFilter(std::string_view name, const CounterOptions& options, double bits)
      : Counter(Description(name, options) + " for " + std::to_string(options.expect) + " IDs"),
        options_(options),
        words_(bits / 8 <= static_cast<double>(options.max_memory) ? static_cast<size_t>(std::ceil(bits / 64)) : 0) {
    if (words_.empty())
      ThrowAtMemoryLimit(std::string(name) + ", sized to expect " + std::to_string(options.expect) + ",",
                         options.max_memory);
  }

  [[nodiscard]] Count Estimate() const override {
    return LinearCount(static_cast<double>(bits()), static_cast<double>(bits() - set_), kMarks);
  }
  [[nodiscard]] uint64_t Bytes() const override { return bits() / 8; }
  [[nodiscard]] std::string Warning() const override {
    // The estimate depends on the number of clear bits, which is Poisson-distributed and so too noisy when it is small.
    constexpr uint64_t kTooFew = 5;
    if (bits() - set_ >= kTooFew) return {};
    return "it is saturated, so the count may be far higher; it was sized to expect " + std::to_string(options_.expect);
  }

 private:
  [[nodiscard]] uint64_t bits() const { return 64 * words_.size(); }

  void AddSpan(const IdSpan& ids) override {
    __extension__ using Wide = unsigned __int128;
    uint64_t* const words = words_.data();
    const uint64_t size = bits();
    uint64_t added = 0;
    ForEachHash(ids, options_.seed, [&](uint64_t hash) {
      // The hash's top bits select the bit to set. Multiplying mixes the lower bits into them for the next mark.
      for (int mark = 0; mark < kMarks; ++mark, hash *= 0xd1342543de82ef95) {
        const auto bit = static_cast<uint64_t>(Wide{hash} * size >> 64);
        added += ~words[bit / 64] >> (bit % 64) & 1;
        words[bit / 64] |= uint64_t{1} << (bit % 64);
      }
    });
    set_ += added;
  }

  void MergeAlike(const Counter& other) override {
    const std::vector<uint64_t>& theirs = static_cast<const BitFilter&>(other).words_;
    for (size_t i = 0; i < words_.size(); ++i) {
      set_ += static_cast<uint64_t>(std::popcount(theirs[i] & ~words_[i]));
      words_[i] |= theirs[i];
    }
  }

  CounterOptions options_;
  std::vector<uint64_t> words_;
  uint64_t set_ = 0;
};

}  // namespace headcount::internal
