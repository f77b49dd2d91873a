#include "bench/isolated.h"

#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "bench/support.h"

namespace headcount::bench {
namespace {

std::map<std::string, std::function<Outcome()>> isolated_runs;

// Returns the number that follows `label` in a file of /proc.
double NumberAfter(const std::string& label, const std::string& path) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    if (double number = 0; word == label && file >> number) return number;
  }
  throw std::runtime_error(fmt::format("{} has no field {}", path, label));
}

}  // namespace

void RegisterIsolated(const std::string& group, const std::string& variant, std::function<Outcome()> run,
                      std::function<void()> prepare) {
  const std::string key = Variant{group, variant}.key();
  isolated_runs[key] = std::move(run);
  const auto parent = [key, prepare = std::move(prepare)](benchmark::State& state) {
    if (prepare) prepare();
    const std::string self = std::filesystem::read_symlink("/proc/self/exe");
    std::istringstream report(OutputOf(fmt::format("'{}' {} '{}'", self, kIsolatedFlag, key)));
    Outcome outcome;  // It stays incorrect if the process failed.
    report >> outcome.correct >> outcome.items >> outcome.seconds;
    while (state.KeepRunning()) state.SetIterationTime(outcome.seconds);
    for (std::string name; report >> name;) report >> state.counters[name].value;
    Finish(state, outcome.items, outcome.correct);
  };
  Register(group, variant, parent, Timing::kOwnOnce);
}

int RunIsolated(const std::string& key) {
  const auto found = isolated_runs.find(key);
  if (found == isolated_runs.end()) {
    fmt::print(stderr, "no isolated benchmark is named {}\n", key);
    return 2;
  }
  const Outcome outcome = found->second();
  fmt::print("{:d} {} {}\n", outcome.correct, outcome.items, outcome.seconds);
  for (const auto& [name, value] : outcome.figures) fmt::print("{} {}\n", name, value);
  return 0;
}

double ResidentMib() { return NumberAfter("VmRSS:", "/proc/self/status") / 1024; }

double PeakResidentMib() { return NumberAfter("VmHWM:", "/proc/self/status") / 1024; }

double BytesWritten() { return NumberAfter("write_bytes:", "/proc/self/io"); }

}  // namespace headcount::bench
