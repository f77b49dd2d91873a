// Collects the runs, and prints each variant's median rate and spread, and then the targets.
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

class Summary : public benchmark::BenchmarkReporter {
 public:
  std::vector<Variant> variants;  // The first of a group is its baseline.
  std::vector<Target> targets;

  bool ReportContext(const Context& context) override;
  void ReportRuns(const std::vector<Run>& runs) override;
  void Finalize() override;

  [[nodiscard]] std::string Json() const;

 private:
  struct Result {
    std::vector<double> rates;  // Items per second for each run, sorted.
    std::vector<double> seconds;
    std::string note;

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

  std::vector<std::pair<std::string, std::string>> machine_;
  std::map<std::string, Result> results_;
};

}  // namespace headcount::bench
