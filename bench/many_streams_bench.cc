// Benchmarks the whole program on rows in random order and on 100,000 streams, each beside the fastest peer for that
// work. The peer comes first in its group, so that the summary's ratio says how many times as fast we are. An item is a
// row of the file.
#include <fstream>
#include <set>

#include "bench/file_run.h"
#include "bench/support.h"
#include "util/text.h"

namespace headcount::bench {
namespace {

// Registers `peer` with one kind of `work` from peers.py, and expects our `variant` to be `ratio` times as fast.
void RegisterRival(const Variant& variant, const InputFile& input, const std::string& peer, const std::string& work,
                   const Judge& judge, double ratio) {
  RegisterPeer(variant.group, peer, [=] { return work + " '" + input.Path() + "'"; }, input.rows, judge);
  Expect({variant.key(), {Variant{variant.group, peer}.key()}, ratio});
}

// Registers `count` by campaign and hour, and `ingest`.
void RegisterCountAndIngest(const InputFile& input, double count_ratio) {
  const Judge cells = JudgeBy([=] { return input.ExactCounts({.period_seconds = 3600, .by_campaign = true}); });
  const Variant count{fmt::format("many/{} by hour", input.name), "count"};
  RegisterRival(count, input, "polars", "cells", cells, count_ratio);
  RegisterFileRun(
      count.group, count.name, input,
      {kProgram + " count" + kFieldFlags + kCellFlags, "cat $OUT" + kDistinctColumn, cells, kStandardError});

  const Variant ingest{fmt::format("many/{} ingest", input.name), "ingest"};
  RegisterRival(ingest, input, "duckdb", "load", JudgeBy([=] { return std::vector{static_cast<double>(input.rows)}; }),
                1.5);
  RegisterFileRun(ingest.group, ingest.name, input,
                  {kProgram + " ingest $STORE" + kFieldFlags, kProgram + " query $STORE" + kCellFlags + kDistinctColumn,
                   cells, kStandardError});
}

// Returns the path of a store of the wide file. Each run of the benchmarks makes it anew, because the speed of a query
// depends on how the program wrote the store.
const std::string& WideStorePath() {
  static const std::string kPath = [] {
    const std::string path = HEADCOUNT_BENCH_DIR "/wide.db";
    RemoveStore(path);
    OutputOf(fmt::format("{} ingest '{}'{} '{}' 2>/dev/null", kProgram, path, kFieldFlags, kWideCsv.Path()));
    return path;
  }();
  return kPath;
}

// Our time includes starting the program and opening the store, whereas DuckDB has its table open and cached.
void RegisterWideQuery(const std::string& name, std::vector<std::string> flags, const std::string& work,
                       const Judge& judge, double ratio) {
  const Variant query{"many/query " + name, "query"};
  RegisterRival(query, kWideCsv, "duckdb", work, judge, ratio);
  Register(query.group, query.name, [flags = std::move(flags), judge](benchmark::State& state) {
    std::vector<std::string> arguments = {"query", WideStorePath(), "--output", "csv"};
    arguments.insert(arguments.end(), flags.begin(), flags.end());
    std::string rows;
    while (state.KeepRunning()) rows = OutputOfProgram(arguments);
    std::ofstream(HEADCOUNT_BENCH_DIR "/out.txt") << rows;
    const double error = judge(OutputOf("cat '" HEADCOUNT_BENCH_DIR "/out.txt'" + kDistinctColumn));
    state.SetLabel(fmt::format("error {:.2f}%", 100 * error));
    Finish(state, kWideCsv.rows, error <= 2 * kStandardError);
  });
}

std::vector<double> ExactTopTen() {
  std::vector<double> counts = kWideCsv.ExactCounts({.by_campaign = true});
  std::ranges::sort(counts, std::greater());
  counts.resize(10);
  return counts;
}

// Registers a query of a store whose streams are named "campaign/country", in 100 countries. An item is a stream.
void RegisterReport(const std::string& group, size_t streams, size_t ids_each, const std::string& flags, size_t rows) {
  Register(group, flags, [=](benchmark::State& state) {
    const std::string path = fmt::format(HEADCOUNT_BENCH_DIR "/report-{}-{}.db", streams, ids_each);
    if (static std::set<std::string> made; made.insert(path).second) {
      RemoveStore(path);
      Engine engine({.path = path, .when_full = WhenFull::kWait});
      Writer writer = engine.NewWriter();
      for (size_t i = 0; i < streams; ++i) {
        std::vector<uint64_t> ids = RandomIds(ids_each, i);
        for (uint64_t& id : ids) id %= streams * ids_each / 2;
        writer.Add(engine.Stream(fmt::format("c{}/{}", i, i % 100)), kTime + minutes(i % 1440), ids);
      }
    }
    std::vector<std::string> arguments = SplitAt(flags, ' ');
    arguments.insert(arguments.begin(), {"query", path, "--output", "csv"});
    std::string answer;
    while (state.KeepRunning()) {
      state.counters["seconds"] = SecondsOf([&] { answer = OutputOfProgram(arguments); });
    }
    Finish(state, streams, CountLineEnds(answer) == rows + 1);
  });
}

void RegisterReports() {
  const std::string wide = "reports/100000 streams";
  RegisterReport(wide, 100'000, 100, "--by-stream", 100'000);
  RegisterReport(wide, 100'000, 100, "--group-by 2", 100);
  RegisterReport(wide, 100'000, 100, "--by-stream --exclusive", 100'000);
  Expect({wide + "/--group-by 2", {wide + "/--by-stream"}, 0.5});
  for (const size_t ids_each : {1000U, 20'000U}) {
    const std::string group = fmt::format("reports/1000 streams of {}", ids_each);
    RegisterReport(group, 1000, ids_each, "--by-stream", 1000);
    RegisterReport(group, 1000, ids_each, "--by-stream --exclusive", 1000);
    ExpectAtMost({group + "/--by-stream --exclusive", "seconds", 1});
  }
}

}  // namespace

void RegisterManyStreamsBenchmarks() {
  RegisterReports();
  RegisterCountAndIngest(kShuffledCsv, 2);
  RegisterCountAndIngest(kWideCsv, 1);
  ExpectAtMost({"many/wide ingest/ingest", "store_bytes_per_event", 12});

  const Judge top_ten = JudgeBy(ExactTopTen);
  const Variant top{"many/wide top 10", "count"};
  RegisterRival(top, kWideCsv, "polars", "top", top_ten, 1.5);
  RegisterFileRun(top.group, top.name, kWideCsv,
                  {kProgram + " count --id user --stream campaign --top 10 --output csv", "cat $OUT" + kDistinctColumn,
                   top_ten, 2 * kStandardError});

  const auto series = [](Grouping grouping) { return JudgeBy([=] { return kWideCsv.ExactCounts(grouping); }); };
  RegisterWideQuery("every 1h", {"--every", "1h"}, "hours", series({.period_seconds = 3600}), 10);
  RegisterWideQuery("every 1m", {"--every", "1m"}, "minutes", series({.period_seconds = 60}), 3);
  RegisterWideQuery("top 10", {"--top", "10"}, "top", top_ten, 5);
  RegisterWideQuery("*7 every 1h", {"--streams", "*7", "--every", "1h"}, "sevens",
                    series({.period_seconds = 3600, .keep = [](uint64_t campaign) { return campaign % 10 == 7; }}), 1);
}

}  // namespace headcount::bench
