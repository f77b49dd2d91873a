// Collects the runs, and prints each variant's median rate and spread, and then the targets and limits.
#pragma once

#include <benchmark/benchmark.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace headcount::bench {

struct Variant {
  std::string group;
  std::string name;

  [[nodiscard]] std::string key() const { return group + "/" + name; }
};

// The rate of `variant` should be at least `ratio` times that of the fastest of `rivals`. Each is a "group/variant".
struct Target {
  std::string variant;
  std::vector<std::string> rivals;
  double ratio;
  // The target is also met if the rate is at least `other_ratio` times that of `other_rival`.
  std::string other_rival{};
  double other_ratio = 0;
};

// A figure of `variant` should be at most `max`. A figure is a counter that the benchmark sets in its state.
struct Limit {
  std::string variant;
  std::string figure;
  double max;
};

class Summary : public benchmark::BenchmarkReporter {
 public:
  std::vector<Variant> variants;  // The first of a group is its baseline.
  std::vector<Target> targets;
  std::vector<Limit> limits;

  bool ReportContext(const Context& context) override;
  void ReportRuns(const std::vector<Run>& runs) override;
  void Finalize() override;

  [[nodiscard]] std::string Json() const;

 private:
  struct Result {
    std::vector<double> rates;  // Items per second for each run, sorted.
    std::vector<double> seconds;
    std::string note;
    std::map<std::string, double> figures;  // Each is the largest value of any run.

    [[nodiscard]] double median() const { return rates[rates.size() / 2]; }
    [[nodiscard]] double spread() const { return (rates.back() - rates.front()) / median(); }
  };

  struct Verdict {
    std::string variant;
    std::string rival;
    double ratio;
    double wanted;
  };

  [[nodiscard]] std::optional<double> MedianOf(const std::string& key) const;
  // Returns a verdict for each target whose benchmarks ran.
  [[nodiscard]] std::vector<Verdict> Verdicts() const;
  // Returns each limit whose benchmark ran, with the figure that was measured.
  [[nodiscard]] std::vector<std::pair<Limit, double>> MeasuredLimits() const;

  std::vector<std::pair<std::string, std::string>> machine_;
  std::map<std::string, Result> results_;
};

}  // namespace headcount::bench
