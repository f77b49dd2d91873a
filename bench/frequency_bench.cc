// Times what the setting `frequency` costs, and the reports that it allows.
#include <fmt/format.h>
#include <headcount/engine.h>

#include <filesystem>
#include <set>

#include "bench/file_run.h"
#include "bench/programs.h"
#include "bench/summary.h"
#include "bench/support.h"
#include "util/text.h"

namespace headcount::bench {
namespace {

void RegisterIngests(const InputFile& input, const std::string& bucket) {
  const std::string group = fmt::format("frequency/ingest {}, {}", input.name, bucket);
  const Judge cells = JudgeBy([=] { return input.ExactCounts({.period_seconds = 3600, .by_campaign = true}); });
  for (const auto& [variant, flag] : {std::pair("without", ""), {"with", " --frequency"}}) {
    RegisterFileRun(group, variant, input,
                    {fmt::format("{} ingest $STORE{} --bucket {}{}", kProgram, kFieldFlags, bucket, flag),
                     fmt::format("{} query $STORE{} | cut -d, -f1-6{}", kProgram, kCellFlags, kDistinctColumn), cells,
                     kStandardError});
  }
  Expect({group + "/with", {group + "/without"}, 0.5});
}

// Each stream has a bucket for every hour of 31 days, with so many events. Four IDs share ten events of the month.
struct Month {
  size_t streams;
  size_t events_per_bucket;

  static constexpr size_t kHours = size_t{31} * 24;
  [[nodiscard]] size_t buckets() const { return streams * kHours; }

  [[nodiscard]] std::string Path() const {
    const std::string path = fmt::format(HEADCOUNT_BENCH_DIR "/month-{}-{}.db", streams, events_per_bucket);
    if (static std::set<std::string> made; !made.insert(path).second) return path;
    RemoveStore(path);
    Engine engine({.bucket = std::chrono::hours(1), .path = path, .when_full = WhenFull::kWait, .frequency = true});
    Writer writer = engine.NewWriter();
    for (size_t i = 0; i < buckets(); ++i) {
      std::vector<uint64_t> ids = RandomIds(events_per_bucket, i);
      for (uint64_t& id : ids) id %= buckets() * events_per_bucket * 4 / 10;
      writer.Add(engine.Stream(fmt::format("s{}", i % streams)), kTime + std::chrono::hours(i / streams), ids);
    }
    return path;
  }
};

// The time includes starting the program and opening the store. An item is a bucket.
void RegisterMonthReport(const Month& month, const std::string& words, size_t least_rows) {
  const std::string group = fmt::format("frequency/month of {} x {}", month.streams, month.events_per_bucket);
  Register(group, words, [=](benchmark::State& state) {
    const std::string path = month.Path();
    std::vector<std::string> arguments = SplitAt(words, ' ');
    arguments.insert(arguments.begin() + 1, path);
    arguments.insert(arguments.end(), {"--output", "csv", "--from",
                                       std::to_string(kTime.time_since_epoch() / std::chrono::seconds(1) + 3600)});
    std::string answer;
    while (state.KeepRunning()) state.counters["ms"] = 1000 * SecondsOf([&] { answer = OutputOfProgram(arguments); });
    state.SetLabel(fmt::format("{} bytes a bucket", std::filesystem::file_size(path) / month.buckets()));
    Finish(state, month.buckets(), CountLineEnds(answer) > least_rows);
  });
  if (words.starts_with("frequency")) ExpectAtMost({group + "/" + words, "ms", 50});
}

// An item is an event. All go to one stream and bucket, whose sample is soon full.
void RegisterHotPath(bool frequency) {
  Register("frequency/one busy stream", frequency ? "with" : "without", [=](benchmark::State& state) {
    constexpr size_t kPasses = 256;
    const std::vector<uint64_t> ids = RandomIds(size_t{1} << 18, 1);
    uint64_t events = 0;
    while (state.KeepRunning()) {
      Engine engine({.bucket = std::chrono::days(1), .frequency = frequency});
      Writer writer = engine.NewWriter();
      for (size_t pass = 0; pass < kPasses; ++pass)
        writer.Add(engine.Stream("a"), kTime + std::chrono::milliseconds(pass), ids);
      engine.Flush();
      const SeriesRow row = engine.Series({}, {}).at(0);
      events = frequency ? row.events : row.value * kPasses;
    }
    Finish(state, kPasses * ids.size(),
           std::abs(static_cast<double>(events) / static_cast<double>(kPasses * ids.size()) - 1) < 0.03);
  });
}

}  // namespace

void RegisterFrequencyBenchmarks() {
  for (const InputFile& input : {kOrderedCsv, kShuffledCsv, kWideCsv}) RegisterIngests(input, "1m");
  RegisterIngests(kOrderedCsv, "1h");
  for (const Month month : {Month{1, 10}, Month{1, 1000}, Month{1, 100'000}, Month{10, 10'000}, Month{1000, 10}}) {
    RegisterMonthReport(month, "frequency", 16);
    RegisterMonthReport(month, "funnel s0 s* not:s0", 3);
    RegisterMonthReport(month, "retention --every 1d", 400);
  }
  for (const bool frequency : {false, true}) RegisterHotPath(frequency);
}

}  // namespace headcount::bench
