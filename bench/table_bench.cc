// Benchmarks the Python package on DataFrames, and the program on Parquet files, against Polars and DuckDB. An item is
// a row.
#include <cstdlib>

#include "bench/file_run.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

void RegisterInPython(const std::string& group, const std::string& name, const std::string& work,
                      const InputFile& input, const Judge& judge) {
  RegisterPeer(group, name, [=] { return work + " '" + input.Path() + "'"; }, input.rows, judge, kTablesScript);
}

void RegisterInMemory(const std::string& group, const std::string& work, const InputFile& input, const Judge& judge,
                      double ratio) {
  for (const char* name : {"polars", "headcount"}) RegisterInPython(group, name, work, input, judge);
  Expect({group + "/headcount", {group + "/polars"}, ratio});
}

void RegisterOnDisk(const std::string& group, const std::string& work, const InputFile& input, const std::string& flags,
                    const Judge& judge) {
  for (const char* name : {"polars", "duckdb"}) RegisterInPython(group, name, work, input, judge);
  RegisterFileRun(group, "count", input, {kProgram + " count" + flags, "cat $OUT" + kDistinctColumn, judge});
  Expect({group + "/count", {group + "/polars", group + "/duckdb"}, 1});
}

}  // namespace

void RegisterTableBenchmarks() {
  if (std::getenv("HEADCOUNT_PEERS") == nullptr) return;
  for (const auto& [name, csv] :
       {std::pair("integers", kNumericCsv), {"UUIDs", kOrderedCsv}, {"shuffled", kShuffledCsv}}) {
    const InputFile input = csv.AsParquet();
    if (csv.shape != InputFile::Shape::kShuffled) {
      const Judge users = JudgeBy([=] { return std::vector{static_cast<double>(input.users())}; });
      RegisterInMemory(fmt::format("tables/column of {}", name), "column", input, users,
                       csv.shape == InputFile::Shape::kNumeric ? 1.5 : 1);
    }
    const Judge cells = JudgeBy([=] { return input.ExactCounts({.period_seconds = 3600, .by_campaign = true}); });
    RegisterInMemory(fmt::format("tables/frame, {}", name), "frame", input, cells, 1);
    RegisterOnDisk(fmt::format("tables/Parquet, {}", name), "parquet", input, kFieldFlags + kCellFlags, cells);
  }

  const InputFile wide = kWideCsv.AsParquet();
  const Judge top = JudgeBy([=] {
    std::vector<double> counts = wide.ExactCounts({.by_campaign = true});
    std::ranges::sort(counts, std::greater());
    counts.resize(10);
    return counts;
  });
  RegisterInMemory("tables/frame, wide top 10", "top", wide, top, 1);
  RegisterOnDisk("tables/Parquet, wide top 10", "parquet-top", wide,
                 " --id user --stream campaign --by-stream --top 10 --output csv", top);
}

}  // namespace headcount::bench
