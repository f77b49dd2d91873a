#include "programs.h"

#include <fmt/core.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "support.h"
#include "text.h"

namespace headcount::bench {

std::string OutputOf(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return "";
  std::string output;
  std::array<char, 4096> buffer{};
  while (const size_t size = std::fread(buffer.data(), 1, buffer.size(), pipe)) output.append(buffer.data(), size);
  return pclose(pipe) == 0 ? output : "";
}

void RegisterPeer(const std::string& group, const std::string& peer, const std::function<std::string()>& work,
                  size_t items, const std::function<double(const std::string&)>& judge) {
  const char* python = std::getenv("HEADCOUNT_PEERS");
  if (python == nullptr) return;
  const auto run = [=](benchmark::State& state) {
    const std::string output =
        OutputOf(fmt::format("'{}' '{}/peers.py' {} {}", python, HEADCOUNT_BENCH_SOURCE_DIR, peer, work()));
    std::string_view counts = output;
    const std::string version(TakeLine(counts));
    const double seconds = output.empty() ? 1 : std::stod(std::string(TakeLine(counts)));
    while (state.KeepRunning()) state.SetIterationTime(seconds);
    const double error = judge(std::string(counts));
    state.SetLabel(fmt::format("error {:.2f}%, version {}", 100 * error, version));
    Finish(state, items, error < 0.5);  // Some have sketches of 64 registers.
  };
  Register(group, peer, run, Timing::kOwn);
}

}  // namespace headcount::bench
