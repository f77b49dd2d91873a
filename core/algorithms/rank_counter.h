// The state that LogLog, SuperLogLog and HyperLogLog share: each register's highest rank, in 5 bits.
#pragma once

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"
#include "core/algorithms/packed_registers.h"

namespace headcount::internal {

class RankCounter final : public Counter {
 public:
  // Estimates the count from the histogram of `m` registers, at least one of which is not 0.
  using Estimator = Count(const simd::Histogram& histogram, double m);

  RankCounter(std::string_view name, const CounterOptions& options, int highest_rank, Estimator* estimator)
      : Counter(Description(name, options)),
        seed_(options.seed),
        highest_rank_(static_cast<uint8_t>(highest_rank)),
        estimator_(estimator),
        registers_(options.precision) {}

  // These estimators are biased where they switch from Linear Counting. So the interval is widened to include the
  // interval of the engine's estimator, which has no such bias.
  [[nodiscard]] Count Estimate() const override {
    const simd::Histogram histogram = registers_.Histogram();
    if (histogram[0] == registers_.size()) return {};
    return Covering(estimator_(histogram, static_cast<double>(registers_.size())), EstimateDense(histogram));
  }
  [[nodiscard]] uint64_t Bytes() const override { return registers_.bytes(); }

 private:
  void AddSpan(const IdSpan& ids) override {
    const size_t mask = registers_.size() - 1;
    ForEachToken(ids, seed_,
                 [&](uint32_t token) { registers_.Raise(token & mask, std::min(simd::RankOf(token), highest_rank_)); });
  }
  void MergeAlike(const Counter& other) override {
    registers_.RaiseTo(static_cast<const RankCounter&>(other).registers_);
  }

  uint64_t seed_;
  uint8_t highest_rank_;
  Estimator* estimator_;
  PackedRegisters<5> registers_;
};

// Returns `raw` with the relative standard error `error` / sqrt(m). Up to 2.5 IDs per register, it returns Linear
// Counting of the empty registers instead, if there are any.
inline Count RawOrLinear(double raw, double error, const simd::Histogram& histogram, double m) {
  return raw <= 2.5 * m && histogram[0] > 0 ? LinearCount(m, histogram[0])
                                            : WithRelativeError(raw, error / std::sqrt(m));
}

// Returns HyperLogLog's estimate before any correction, which is the scaled harmonic mean of 2^rank.
double RawHllEstimate(const simd::Histogram& histogram, double m);
// Returns HyperLogLog's estimate with the 2007 paper's corrections for small and large counts.
Count Hll2007Estimate(const simd::Histogram& histogram, double m);

}  // namespace headcount::internal
