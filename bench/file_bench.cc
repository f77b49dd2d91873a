// Benchmarks the whole program on files in the page cache, against `wc -l` and the peers (other databases and
// query engines) on the same files. An item is a row.
#include <cstdlib>
#include "bench/file_run.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

Judge UsersOf(const InputFile& input) {
  return JudgeBy([=] { return std::vector{static_cast<double>(input.users())}; });
}

// Registers `count` on one shape of file, and expects it to be `ratio` times as fast as a peer's `work`.
void RegisterShape(const std::string& group, const InputFile& input, const std::string& peer, const std::string& work,
                   const FileRun& count, double ratio) {
  RegisterPeer(group, peer, [=] { return work + " '" + input.Path() + "'"; }, input.rows, count.error);
  RegisterFileRun(group, "count", input, count);
  Expect({group + "/count", {Variant{group, peer}.key()}, ratio});
}

void RegisterOtherShapes() {
  const Judge cells = JudgeBy([] { return kNumericCsv.ExactCounts({.period_seconds = 3600, .by_campaign = true}); });
  RegisterShape("shapes/numeric CSV by hour", kNumericCsv, "polars", "numeric",
                {kProgram + " count" + kFieldFlags + kCellFlags, "cat $OUT" + kDistinctColumn, cells, kStandardError},
                1.5);
  RegisterShape("shapes/integer lines", kIntegerLines, "polars", "integers",
                {kProgram + " count", "cat $OUT", UsersOf(kIntegerLines)}, 2);
  RegisterShape("shapes/JSON lines", kJsonLines, "duckdb", "json",
                {kProgram + " count --id user.id", "cat $OUT", UsersOf(kJsonLines)}, 2);
  RegisterShape("shapes/access log", kAccessLog, "duckdb", "access",
                {kProgram + " count", "cat $OUT", UsersOf(kAccessLog)}, 2);

  RegisterFileRun("shapes/access log in gzip", "count", kGzipAccessLog,
                  {kProgram + " count", "cat $OUT", UsersOf(kGzipAccessLog)});
}

// An item is a run of the program on a file of one line. The time includes the shell's fork.
void RegisterStartUp() {
  static constexpr size_t kRuns = 100;
  Register("start-up/one line of text", "count", [](benchmark::State& state) {
    const std::string command =
        fmt::format("cd '{}' && echo a >line.txt && for i in $(seq {}); do {} count line.txt; done 2>/dev/null",
                    HEADCOUNT_BENCH_DIR, kRuns, kProgram);
    std::string counts;
    while (state.KeepRunning()) counts = OutputOf(command);
    Finish(state, kRuns, std::ranges::count(counts, '1') == kRuns);
  });
}

}  // namespace

void RegisterFileBenchmarks() {
  const std::string total = "file/CSV total";
  const std::string grouped = "file/CSV by campaign, hour";
  const Judge lines = JudgeBy([] { return std::vector<double>{kOrderedCsv.rows + 1}; });
  const Judge users = UsersOf(kOrderedCsv);
  const Judge cells = JudgeBy([] { return kOrderedCsv.ExactCounts({.period_seconds = 3600, .by_campaign = true}); });
  const auto peers = [](const std::string& group, const std::string& work, const Judge& judge) {
    std::vector<std::string> keys;
    for (const std::string peer : {"duckdb", "clickhouse", "polars"}) {
      RegisterPeer(group, peer, [=] { return work + " '" + kOrderedCsv.Path() + "'"; }, kOrderedCsv.rows, judge);
      keys.push_back(Variant{group, peer}.key());
    }
    return keys;
  };

  RegisterFileRun(total, "wc -l", kOrderedCsv, {"wc -l", "cut -d' ' -f1 $OUT", lines, 0});
  RegisterFileRun(total, "count", kOrderedCsv, {kProgram + " count --id user", "cat $OUT", users});
  RegisterFileRun(total, "count, 10x", kOrderedCsv,
                  {.program = kProgram + " count --id user", .counts = "cat $OUT", .error = users, .copies = 10});
  Expect({total + "/count", {total + "/wc -l"}, 1 / 1.25});
  Expect({total + "/count", peers(total, "total", users), 3});

  RegisterFileRun(
      grouped, "count", kOrderedCsv,
      {kProgram + " count" + kFieldFlags + kCellFlags, "cat $OUT" + kDistinctColumn, cells, kStandardError});
  Expect({grouped + "/count", {total + "/wc -l"}, 1 / 3.0});
  Expect({grouped + "/count", peers(grouped, "grouped", cells), 4});
  RegisterFileRun(grouped, "ingest", kOrderedCsv,
                  {kProgram + " ingest $STORE" + kFieldFlags, kProgram + " query $STORE" + kCellFlags + kDistinctColumn,
                   cells, kStandardError});
  Expect({grouped + "/ingest", {total + "/wc -l"}, 1 / 10.0});
  RegisterOtherShapes();
  RegisterStartUp();
}

}  // namespace headcount::bench
