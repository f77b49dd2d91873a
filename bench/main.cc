// Runs the benchmarks. Besides Google Benchmark's flags it takes --json=FILE.
#include <algorithm>
#include <cstdio>
#include <fstream>
#include <utility>

#include "bench/isolated.h"
#include "bench/support.h"
#include "core/active_kernels.h"
#include "simd/dispatch.h"

namespace headcount::bench {
namespace {

Summary summary;

}  // namespace

void Register(const std::string& group, const std::string& variant, std::function<void(benchmark::State&)> run,
              Timing timing) {
  summary.variants.push_back({group, variant});
  auto* registered = benchmark::RegisterBenchmark((group + "/" + variant).c_str(), std::move(run));
  // The sketch benchmarks are short, so they can afford more repetitions, which give a steadier median.
  if (group.starts_with("sketch/")) registered->Repetitions(11)->MinTime(0.02);
  if (timing == Timing::kOwnOnce) registered->Repetitions(1)->Iterations(1);
  timing == Timing::kWallClock ? registered->UseRealTime() : registered->UseManualTime();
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

void Expect(Target target) { summary.targets.push_back(std::move(target)); }

void ExpectAtMost(Limit limit) { summary.limits.push_back(std::move(limit)); }

}  // namespace headcount::bench

int main(int argc, char** argv) {
  using namespace headcount::bench;  // NOLINT(google-build-using-namespace)
  RegisterKernelBenchmarks();
  RegisterSketchBenchmarks();
  RegisterEngineBenchmarks();
  RegisterSingleEventBenchmarks();
  RegisterHandlerBenchmarks();
  RegisterRangeBenchmarks();
  RegisterFileBenchmarks();
  RegisterTableBenchmarks();
  RegisterCBenchmarks();
  RegisterLogBenchmarks();
  RegisterStoreBenchmarks();
  RegisterServeBenchmarks();
  RegisterFleetBenchmarks();
  RegisterManyStreamsBenchmarks();
  RegisterFrequencyBenchmarks();
  RegisterLiveBenchmarks();
  RegisterStressBenchmarks();
  if (argc == 3 && argv[1] == kIsolatedFlag) return RunIsolated(argv[2]);

  // Interleaved repetitions spread a noisy machine's slow moments over all variants. Later flags override these.
  std::vector<std::string> words = {argv[0], "--benchmark_repetitions=5", "--benchmark_min_time=0.1",
                                    "--benchmark_enable_random_interleaving=true"};
  std::ofstream json;
  for (const std::string_view word : std::span(argv + 1, argv + argc)) {
    if (!word.starts_with("--json=")) {
      words.emplace_back(word);
    } else if (json.open(std::string(word.substr(7))); !json) {
      std::perror(word.data());
      return 2;
    }
  }
  std::vector<char*> arguments(words.size());
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string& word) { return word.data(); });
  argc = static_cast<int>(arguments.size());
  benchmark::Initialize(&argc, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(argc, arguments.data())) return 2;

  benchmark::RunSpecifiedBenchmarks(&summary);
  benchmark::Shutdown();
  if (json.is_open() && !(json << summary.Json() << std::flush)) return 1;
  return any_wrong_answer ? 1 : 0;
}
