// Benchmarks the whole program on a CSV file in the page cache, against `wc -l` and the peers (other databases and
// query engines) on the same file. An item is a row.
#include "bench/file_run.h"
#include "bench/support.h"

namespace headcount::bench {

void RegisterFileBenchmarks() {
  const std::string total = "file/CSV total";
  const std::string grouped = "file/CSV by campaign, hour";
  const Judge lines = JudgeBy([] { return std::vector<double>{kOrderedCsv.rows + 1}; });
  const Judge users = JudgeBy([] { return std::vector<double>{kOrderedCsv.users()}; });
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
}

}  // namespace headcount::bench
