#include "bench/file_run.h"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <memory>
#include <sstream>
#include <utility>

#include "bench/support.h"

namespace headcount::bench {
namespace {

// Returns the size of a store and its write-ahead log, or 0 if there is no store.
uint64_t StoreBytes(const std::string& path) {
  uint64_t bytes = 0;
  for (const std::string& file : {path, path + "-wal"}) {
    if (std::filesystem::exists(file)) bytes += std::filesystem::file_size(file);
  }
  return bytes;
}

}  // namespace

Judge JudgeBy(std::function<std::vector<double>()> exact) {
  return [exact = std::move(exact), known = std::make_shared<std::vector<double>>()](const std::string& counts) {
    if (known->empty()) *known = exact();
    std::istringstream lines(counts);
    double squares = 0;
    size_t size = 0;
    for (double count = 0; lines >> count; ++size)
      squares += size < known->size() ? std::pow(count / (*known)[size] - 1, 2) : 0;
    return size == known->size() ? std::sqrt(squares / static_cast<double>(size)) : 1;
  };
}

// GNU time measures the peak memory, because a direct child's figure would start from this process's large one.
void RegisterFileRun(const std::string& group, const std::string& variant, const InputFile& input, const FileRun& run) {
  const auto timed = [=](benchmark::State& state) {
    const std::string setting = "cd '" HEADCOUNT_BENCH_DIR "' && OUT=out.txt && STORE=day.db && ";
    std::string command = setting + "env time -f %M -o peak.txt " + run.program;
    for (uint64_t i = 0; i < run.copies; ++i) command.append(" '").append(input.Path()).append("'");
    while (state.KeepRunning()) {
      // Remove the last run's output. `wc -l` loads the file into the page cache.
      OutputOf(setting + "rm -f $OUT $STORE $STORE-* && wc -l '" + input.Path() + "'");
      state.SetIterationTime(SecondsOf([&] { OutputOf(command + " >$OUT 2>/dev/null"); }));
    }
    uint64_t peak_kb = 0;
    std::ifstream(HEADCOUNT_BENCH_DIR "/peak.txt") >> peak_kb;
    if (const uint64_t bytes = StoreBytes(HEADCOUNT_BENCH_DIR "/day.db"); bytes > 0)
      state.counters["store_bytes_per_event"] =
          static_cast<double>(bytes) / static_cast<double>(input.rows * run.copies);
    const double error = run.error(OutputOf(setting + run.counts));
    state.SetLabel(fmt::format("error {:.2f}%, peak {} MB", 100 * error, peak_kb / 1000));
    Finish(state, input.rows * run.copies, error <= run.max_error);
  };
  Register(group, variant, timed, Timing::kOwn);
}

}  // namespace headcount::bench
