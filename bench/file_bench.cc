// Benchmarks the whole program on a CSV file in the page cache, against `wc -l` and the peers (other databases and
// query engines) on the same file. An item is a row.
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr uint64_t kRows = 20'000'000;
constexpr uint64_t kUsers = 5'000'000;

// Generates a day of events in time order, and calls `visit(second, campaign, user, cents)` for each.
template <class Visit>
void ForEachRow(const Visit& visit) {
  std::mt19937_64 random(7);
  for (uint64_t row = 0; row < kRows; ++row) {
    // Every fourth row takes the next user in turn, so that every user occurs.
    const uint64_t user = row % 4 == 0 ? row / 4 : random() % kUsers;
    const uint64_t campaign = random() % 100;
    visit(row * 86'400 / kRows, campaign, user, random() % 1000);
  }
}

// Returns the path of the CSV file, which is generated once and kept for later runs (1.3 GB). Each row has an ISO time,
// one of 100 campaigns, a UUID and a price.
const std::string& CsvPath() {
  static const std::string kPath = [] {
    const std::string path = HEADCOUNT_BENCH_DIR "/day.csv";
    if (std::filesystem::exists(path)) return path;
    const std::vector<uint64_t> users = RandomIds(2 * kUsers);
    std::ofstream file(path + ".part");
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file << "time,campaign,user,price\n";
    ForEachRow([&](uint64_t second, uint64_t campaign, uint64_t user, uint64_t cents) {
      const Uuid id(std::as_bytes(std::span(users).subspan(2 * user, 2)));
      file << fmt::format("2024-03-01T{:02}:{:02}:{:02}Z,c{:02},{},{}.{:02}\n", second / 3600, second / 60 % 60,
                          second % 60, campaign, id.text(), cents / 100, cents % 100);
    });
    file.close();
    std::filesystem::rename(path + ".part", path);
    return path;
  }();
  return kPath;
}

// Returns the exact count for each hour and campaign, sorted by hour and then by campaign.
const std::vector<double>& ExactCells() {
  static const std::vector<double> kCells = [] {
    std::vector<std::vector<uint32_t>> users(size_t{24} * 100);
    ForEachRow([&](uint64_t second, uint64_t campaign, uint64_t user, uint64_t /*cents*/) {
      users[second / 3600 * 100 + campaign].push_back(static_cast<uint32_t>(user));
    });
    std::vector<double> cells;
    for (std::vector<uint32_t>& cell : users) {
      std::ranges::sort(cell);
      cells.push_back(static_cast<double>(std::unique(cell.begin(), cell.end()) - cell.begin()));
    }
    return cells;
  }();
  return kCells;
}

// Returns the root mean square of the relative errors of `counts`, which has one count per line. Returns 1 if the
// number of counts is wrong.
double ErrorOf(const std::string& counts, const std::vector<double>& exact) {
  std::istringstream lines(counts);
  double squares = 0;
  size_t size = 0;
  for (double count = 0; lines >> count; ++size)
    squares += size < exact.size() ? std::pow(count / exact[size] - 1, 2) : 0;
  return size == exact.size() ? std::sqrt(squares / static_cast<double>(size)) : 1;
}

double ErrorOfTotal(const std::string& count) { return ErrorOf(count, {kUsers}); }
double ErrorOfCells(const std::string& counts) { return ErrorOf(counts, ExactCells()); }

struct FileRun {
  std::string program;  // The command to time. The file's path is appended `copies` times.
  std::string counts;   // A command that prints the counts, given the program's output in $OUT.
  std::function<double(const std::string&)> error;
  double max_error = 3.5 * 0.0081;
  uint64_t copies = 1;
};

// GNU time measures the peak memory, because a direct child's figure would start from this process's large one.
void RegisterFileRun(const std::string& group, const std::string& variant, const FileRun& run) {
  const auto timed = [=](benchmark::State& state) {
    const std::string setting = "cd '" HEADCOUNT_BENCH_DIR "' && OUT=out.txt && ";
    std::string command = setting + "env time -f %M -o peak.txt " + run.program;
    for (uint64_t i = 0; i < run.copies; ++i) command.append(" '").append(CsvPath()).append("'");
    while (state.KeepRunning()) {
      // Remove the last run's output. `wc -l` loads the file into the page cache.
      OutputOf(setting + "rm -f $OUT day.db && wc -l '" + CsvPath() + "'");
      state.SetIterationTime(SecondsOf([&] { OutputOf(command + " >$OUT 2>/dev/null"); }));
    }
    uint64_t peak_kb = 0;
    std::ifstream(HEADCOUNT_BENCH_DIR "/peak.txt") >> peak_kb;
    const double error = run.error(OutputOf(setting + run.counts));
    state.SetLabel(fmt::format("error {:.2f}%, peak {} MB", 100 * error, peak_kb / 1000));
    Finish(state, kRows * run.copies, error <= run.max_error);
  };
  Register(group, variant, timed, Timing::kOwn);
}

}  // namespace

void RegisterFileBenchmarks() {
  const std::string total = "file/CSV total";
  const std::string grouped = "file/CSV by campaign, hour";
  const std::string fields = " --id user --time time --stream campaign";
  const std::string cells = " --by-stream --every 1h --output csv";
  const std::string distinct = " | tail -n +2 | cut -d, -f4";
  const auto peers = [](const std::string& group, const std::string& work, double (*error)(const std::string&)) {
    std::vector<std::string> keys;
    for (const std::string peer : {"duckdb", "clickhouse", "polars"}) {
      RegisterPeer(group, peer, [=] { return work + " '" + CsvPath() + "'"; }, kRows, error);
      keys.push_back(Variant{group, peer}.key());
    }
    return keys;
  };

  RegisterFileRun(total, "wc -l",
                  {"wc -l", "cut -d' ' -f1 $OUT", [](const auto& lines) { return ErrorOf(lines, {kRows + 1}); }, 0});
  RegisterFileRun(total, "count", {kProgram + " count --id user", "cat $OUT", ErrorOfTotal});
  RegisterFileRun(
      total, "count, 10x",
      {.program = kProgram + " count --id user", .counts = "cat $OUT", .error = ErrorOfTotal, .copies = 10});
  Expect({total + "/count", {total + "/wc -l"}, 1 / 1.25});
  Expect({total + "/count", peers(total, "total", ErrorOfTotal), 3});

  RegisterFileRun(grouped, "count",
                  {kProgram + " count" + fields + cells, "cat $OUT" + distinct, ErrorOfCells, 0.0081});
  Expect({grouped + "/count", {total + "/wc -l"}, 1 / 3.0});
  Expect({grouped + "/count", peers(grouped, "grouped", ErrorOfCells), 4});
  RegisterFileRun(
      grouped, "ingest",
      {kProgram + " ingest day.db" + fields, kProgram + " query day.db" + cells + distinct, ErrorOfCells, 0.0081});
  Expect({grouped + "/ingest", {total + "/wc -l"}, 1 / 10.0});
}

}  // namespace headcount::bench
