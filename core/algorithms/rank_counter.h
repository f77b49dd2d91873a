// The state that LogLog, SuperLogLog and HyperLogLog share: each register's highest rank, in 5 bits.
#pragma once

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"
#include "core/algorithms/packed_registers.h"

namespace headcount::internal {

class RankCounter final : public Counter {
 public:
  // Of registers that are not all 0, of which there are `m`.
  using Estimator = Count(const simd::Histogram& histogram, double m);

  RankCounter(std::string_view name, const CounterOptions& options, int highest_rank, Estimator* estimator)
      : Counter(Description(name, options)),
        seed_(options.seed),
        highest_rank_(static_cast<uint8_t>(highest_rank)),
        estimator_(estimator),
        registers_(options.precision) {}

  // These estimators are biased where they leave Linear Counting. So the interval also holds that of one which is not.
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

// `raw` with the standard error `error` / sqrt(m) or, up to 2.5 IDs a register, Linear Counting of the empty ones.
inline Count RawOrLinear(double raw, double error, const simd::Histogram& histogram, double m) {
  return raw <= 2.5 * m && histogram[0] > 0 ? LinearCount(m, histogram[0])
                                            : WithRelativeError(raw, error / std::sqrt(m));
}

// HyperLogLog's estimate before any correction: the harmonic mean of 2^rank, scaled.
double RawHllEstimate(const simd::Histogram& histogram, double m);
// With the corrections of 2007 for small and large counts.
Count Hll2007Estimate(const simd::Histogram& histogram, double m);

}  // namespace headcount::internal
