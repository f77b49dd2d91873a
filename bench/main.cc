// Runs the benchmarks, then prints each variant's median rate, its spread, and its ratio to its group's baseline.
#include <algorithm>
#include <cstdio>
#include <map>
#include <utility>

#include "active_kernels.h"
#include "dispatch.h"
#include "support.h"

namespace headcount::bench {
namespace {

struct Variant {
  std::string group;
  std::string name;
};

std::vector<Variant>& Variants() {
  static std::vector<Variant> variants;
  return variants;
}

class SummaryReporter : public benchmark::ConsoleReporter {
 public:
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      if (const auto rate = run.counters.find("items_per_second"); rate != run.counters.end()) {
        rates_[run.run_name.function_name].push_back(rate->second);
        if (!run.report_label.empty()) labels_[run.run_name.function_name] = run.report_label;
      } else {
        std::fprintf(stderr, "%s gave a wrong answer\n", run.run_name.function_name.c_str());
      }
    }
  }

  void Finalize() override {
    std::printf("%-30s %-12s %14s %8s %9s\n", "benchmark", "variant", "M items/s", "spread", "ratio");
    std::string group;
    double baseline = 0;
    for (const Variant& variant : Variants()) {
      std::vector<double>& rates = rates_[variant.group + "/" + variant.name];
      if (rates.empty()) continue;
      std::sort(rates.begin(), rates.end());
      const double median = rates[rates.size() / 2];
      const bool first = std::exchange(group, variant.group) != variant.group;
      if (first) baseline = median;
      std::printf("%-30s %-12s %14.4g %7.0f%% %8.2fx  %s\n", first ? group.c_str() : "", variant.name.c_str(),
                  median / 1e6, 100 * (rates.back() - rates.front()) / median, median / baseline,
                  labels_[variant.group + "/" + variant.name].c_str());
    }
  }

 private:
  std::map<std::string, std::vector<double>> rates_;
  std::map<std::string, std::string> labels_;
};

}  // namespace

void Register(const std::string& group, const std::string& variant, std::function<void(benchmark::State&)> run) {
  Variants().push_back({group, variant});
  benchmark::RegisterBenchmark((group + "/" + variant).c_str(), std::move(run))->UseRealTime();
}

void RegisterPerTarget(const std::string& group, const std::function<void(benchmark::State&)>& run) {
  const std::span<const simd::Kernels> targets = simd::SupportedKernels();
  for (size_t i = targets.size(); i-- > 0;) {
    Register(group, std::string(targets[i].name), [run, kernels = &targets[i]](benchmark::State& state) {
      const simd::Kernels* before = internal::active_kernels.exchange(kernels);
      run(state);
      internal::active_kernels.store(before);
    });
  }
}

}  // namespace headcount::bench

int main(int argc, char** argv) {
  using namespace headcount::bench;  // NOLINT(google-build-using-namespace)
  // Interleaved repetitions spread a noisy machine's slow moments over all variants. Later flags override these.
  std::vector<std::string> words = {argv[0], "--benchmark_repetitions=5", "--benchmark_min_time=0.1",
                                    "--benchmark_enable_random_interleaving=true"};
  words.insert(words.end(), argv + 1, argv + argc);
  std::vector<char*> arguments(words.size());
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string& word) { return word.data(); });
  argc = static_cast<int>(arguments.size());
  benchmark::Initialize(&argc, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(argc, arguments.data())) return 2;

  benchmark::AddCustomContext("compiler", __VERSION__);
  benchmark::AddCustomContext("default SIMD target", std::string(headcount::internal::ActiveKernels().name));
  RegisterKernelBenchmarks();
  RegisterSketchBenchmarks();
  RegisterEngineBenchmarks();
  RegisterFileBenchmarks();
  SummaryReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  benchmark::Shutdown();
  return any_wrong_answer ? 1 : 0;
}
