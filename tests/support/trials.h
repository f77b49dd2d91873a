// Seeded trials of an algorithm, for the tests and the plots of its accuracy.
#pragma once

#include <headcount/algorithms.h>

#include <cmath>
#include <numeric>
#include <vector>

namespace headcount::test {

// Errors are relative to the count.
struct TrialErrors {
  uint64_t count = 0;
  double bias = 0;
  double rmse = 0;
  double covered = 0;  // The share of the intervals that hold the count.
  double bytes = 0;
};

// Measures an algorithm's errors at each of `counts`, which must be ascending. Each trial uses a different seed.
inline std::vector<TrialErrors> AccuracyOf(std::string_view name, CounterOptions options,
                                           const std::vector<uint64_t>& counts, int trials) {
  std::vector<TrialErrors> results(counts.size());
  std::vector<uint64_t> ids;
  for (int trial = 1; trial <= trials; ++trial) {
    // Seeds that differ in few bits would only permute these sequential IDs, because XXH3 starts by XORing ID and seed.
    options.seed = static_cast<uint64_t>(trial) * 0x9e3779b97f4a7c15;
    const std::unique_ptr<Counter> counter = MakeCounter(name, options);
    uint64_t added = 0;
    for (size_t i = 0; i < counts.size(); ++i) {
      for (; added < counts[i]; added += ids.size()) {
        ids.resize(std::min<uint64_t>(counts[i] - added, 2048));
        std::iota(ids.begin(), ids.end(), added);
        counter->Add(ids);
      }
      const Count estimate = counter->Estimate();
      const double error = static_cast<double>(estimate.value) / static_cast<double>(added) - 1;
      TrialErrors& result = results[i];
      result.count = added;
      result.bias += error / trials;
      result.rmse += error * error / trials;
      result.covered += estimate.low <= added && added <= estimate.high ? 1.0 / trials : 0;
      result.bytes += static_cast<double>(counter->Bytes()) / trials;
    }
  }
  for (TrialErrors& result : results) result.rmse = std::sqrt(result.rmse);
  return results;
}

// Returns counts from `first` to `last`, spaced geometrically with `per_doubling` counts in each doubling.
inline std::vector<uint64_t> CountsBetween(double first, double last, double per_doubling) {
  std::vector<uint64_t> counts;
  for (int step = 0; step <= per_doubling * std::log2(last / first); ++step) {
    const auto count = static_cast<uint64_t>(std::round(first * std::exp2(step / per_doubling)));
    if (counts.empty() || count > counts.back()) counts.push_back(count);
  }
  return counts;
}

}  // namespace headcount::test
