// ultraloglog and exaloglog: ExaLogLog(0, 2) and (2, 20).
#include "core/algorithms/exaloglog.h"

#include "core/algorithms/counters.h"
#include "core/algorithms/interval.h"

namespace headcount::internal {
namespace {

template <int kT, int kD>
class ExaCounter final : public Counter {
 public:
  // With m registers, the relative standard error is `error` / sqrt(m), and the bias before correction is `bias` / m.
  ExaCounter(std::string_view name, const CounterOptions& options, double error, double bias)
      : Counter(Description(name, options)),
        seed_(options.seed),
        error_(error),
        bias_(bias),
        sketch_(options.precision) {}

  [[nodiscard]] Count Estimate() const override {
    const double estimate = sketch_.Estimate(bias_);
    if (!sketch_.dense()) return Covering(WithRelativeError(estimate, 0), EstimateSparse(sketch_.tokens().size()));
    return WithRelativeError(estimate, error_ / std::sqrt(sketch_.registers().size()));
  }
  [[nodiscard]] uint64_t Bytes() const override {
    return sketch_.registers().bytes() + sketch_.tokens().slots().size_bytes();
  }

 private:
  void AddSpan(const IdSpan& ids) override {
    ForEachHash(ids, seed_, [&](uint64_t hash) { sketch_.AddHash(hash); });
  }
  void MergeAlike(const Counter& other) override { sketch_.Merge(static_cast<const ExaCounter&>(other).sketch_); }

  uint64_t seed_;
  double error_;
  double bias_;
  ExaLogLog<kT, kD> sketch_;
};

}  // namespace

std::unique_ptr<Counter> MakeUltraLogLog(const CounterOptions& options) {
  return std::make_unique<ExaCounter<0, 2>>("ultraloglog", options, 0.7609, 0.48147377);
}

std::unique_ptr<Counter> MakeExaLogLog(const CounterOptions& options) {
  return std::make_unique<ExaCounter<2, 20>>("exaloglog", options, 0.3622, 0.10553824);
}

}  // namespace headcount::internal
