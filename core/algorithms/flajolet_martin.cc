// fm and pcsa: Flajolet and Martin, "Probabilistic counting algorithms for data base applications" (1985). An ID sets
// bit i of one bitmap with a chance of 2^-(i+1), and the count is read from each bitmap's lowest clear bit.
#include <bit>
#include <vector>

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"

namespace headcount::internal {
namespace {

constexpr double kPhi = 0.77351;

template <class Word>
class FlajoletMartin final : public Counter {
 public:
  FlajoletMartin(std::string_view name, const CounterOptions& options, size_t bitmaps)
      : Counter(Description(name, options)), seed_(options.seed), bitmaps_(bitmaps) {}

  [[nodiscard]] Count Estimate() const override {
    const auto m = static_cast<double>(bitmaps_.size());
    const auto empty = static_cast<double>(std::ranges::count(bitmaps_, 0));
    if (empty == m) return {};
    double sum = 0;
    double clear = 0;
    for (const Word bitmap : bitmaps_) {
      sum += std::countr_one(bitmap);
      clear += bitmap % 2 == 0 ? 1 : 0;
    }
    // The position of the lowest clear bit has a standard deviation of 1.12. A single bitmap's estimates are a factor
    // of 2 apart, so the interval is widened by half a position.
    if (m == 1) return WithRelativeError(std::exp2(sum) / kPhi, std::log(2) * (1.12 + 0.5 / 1.96));
    // Below six IDs per bitmap the formula overestimates, so Linear Counting is used instead. It counts the empty
    // bitmaps while there are enough, and after that the bitmaps whose bit 0 is clear. Half of the IDs set bit 0.
    if (empty > m / 10) return LinearCount(m, empty);
    const double raw = m / kPhi * std::exp2(sum / m) / (1 + 0.31 / m);
    if (clear > 0 && raw < 6 * m) return LinearCount(m, clear, 0.5);
    return WithRelativeError(raw, 0.78 / std::sqrt(m));
  }

  [[nodiscard]] uint64_t Bytes() const override { return bitmaps_.size() * sizeof(Word); }

 private:
  void AddSpan(const IdSpan& ids) override {
    constexpr uint64_t kLastBit = uint64_t{1} << (64 - 8 * sizeof(Word));
    Word* const bitmaps = bitmaps_.data();
    const size_t mask = bitmaps_.size() - 1;
    ForEachHash(ids, seed_,
                [&](uint64_t hash) { bitmaps[hash & mask] |= Word{1} << std::countl_zero(hash | kLastBit); });
  }

  void MergeAlike(const Counter& other) override {
    std::ranges::transform(bitmaps_, static_cast<const FlajoletMartin&>(other).bitmaps_, bitmaps_.begin(),
                           std::bit_or());
  }

  uint64_t seed_;
  std::vector<Word> bitmaps_;
};

}  // namespace

std::unique_ptr<Counter> MakeFm(const CounterOptions& options) {
  return std::make_unique<FlajoletMartin<uint64_t>>("fm", options, 1);
}

std::unique_ptr<Counter> MakePcsa(const CounterOptions& options) {
  return std::make_unique<FlajoletMartin<uint32_t>>("pcsa", options, size_t{1} << options.precision);
}

}  // namespace headcount::internal
