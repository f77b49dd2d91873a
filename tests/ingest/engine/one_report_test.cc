// Tests the writers of an engine that makes one report, whose first cells are busy from their first event.
#include <gtest/gtest.h>

#include <map>
#include <ostream>
#include <thread>

#include "ingest/engine/batch_writer.h"
#include "ingest/engine/engine_access.h"
#include "tests/support/engine_support.h"

namespace headcount::test {
namespace {

struct ReportLoad {
  const char* name;
  size_t streams;
  size_t buckets;
  bool shuffled;
  uint64_t ids;
  int precision = 10;
  uint64_t max_memory = uint64_t{512} << 20;

  friend std::ostream& operator<<(std::ostream& out, const ReportLoad& load) { return out << load.name; }
};

using ReportSketches = std::map<std::pair<size_t, Time>, Sketch>;

// Adds events to `engine` and to `plain`. Low streams are busier, and a few events have no stream.
void AddReportLoad(const ReportLoad& load, uint64_t seed, Engine& engine, ReportSketches& plain) {
  constexpr size_t kCalls = 100;
  std::vector<StreamId> all(load.streams);
  for (size_t i = 0; i < all.size(); ++i) all[i] = engine.Stream(std::to_string(i));
  internal::BatchWriter writer(engine, internal::BatchWriter::kEnginesNames);
  Random random(seed);
  for (size_t call = 0; call < kCalls; ++call) {
    std::vector<StreamId> streams(Between<size_t>(random, 2, 1500));
    std::vector<Time> times(load.shuffled ? streams.size() : 1, kStart + call * load.buckets / kCalls * 1h);
    std::vector<uint64_t> ids(streams.size());
    size_t known = 0;
    for (size_t i = 0; i < ids.size(); ++i) {
      if (load.shuffled) times[i] = kStart + random() % load.buckets * 1h;
      ids[i] = random() % load.ids;
      if (random() % 300 == 0) continue;
      const size_t stream = random() % (1 + random() % load.streams);
      streams[i] = all[stream];
      plain.try_emplace({stream, times[load.shuffled ? i : 0]}, SketchOptions{.precision = load.precision})
          .first->second.Add(ids[i]);
      ++known;
    }
    EXPECT_EQ(writer.Add(streams, times, {ids.data(), ids.size()}), known);
    if (call == kCalls / 3) engine.Flush();
  }
}

class OneReportLoads : public testing::TestWithParam<ReportLoad> {};

TEST_P(OneReportLoads, GiveTheSketchesOfAPlainMap) {
  const ReportLoad& load = GetParam();
  Engine engine = internal::EngineAccess::ForOneReport({.bucket = 1h,
                                                        .precision = load.precision,
                                                        .seed = 0,
                                                        .hash = Hash::kXxh3,
                                                        .max_future = std::chrono::milliseconds::max(),
                                                        .max_memory = load.max_memory,
                                                        .when_full = WhenFull::kWait},
                                                       false);
  ReportSketches expected;
  ReportSketches of_other;
  {
    const std::jthread other([&] { AddReportLoad(load, 1, engine, of_other); });
    AddReportLoad(load, 2, engine, expected);
  }
  engine.Flush();
  for (const auto& [cell, sketch] : of_other) expected.try_emplace(cell, sketch).first->second.Merge(sketch);

  const std::vector<SeriesRow> rows = engine.Series({}, {.every = 1h, .by_stream = true});
  ASSERT_EQ(rows.size(), expected.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const SeriesRow& row = rows[i];
    const Sketch& sketch = expected.at({std::stoul(row.stream), row.from});
    ASSERT_EQ(row.value, sketch.Estimate().value) << row.stream;
    if (i % (rows.size() / 50 + 1) != 0) continue;
    ASSERT_EQ(engine.Union({.streams = {row.stream}, .from = row.from, .to = row.to}), sketch) << row.stream;
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, OneReportLoads,
                         testing::Values(ReportLoad{"in order", 20, 5, false, 1'000'000},
                                         ReportLoad{"shuffled", 20, 5, true, 1'000'000},
                                         ReportLoad{"at the limit of sparse", 3, 3, true, 128},
                                         ReportLoad{"just over that limit", 3, 3, true, 130},
                                         ReportLoad{"lowest precision", 3, 3, true, 1000, 4},
                                         ReportLoad{"default precision", 5, 2, true, 5000, 14},
                                         ReportLoad{"more streams than eager cells", 9000, 1, false, 1'000'000},
                                         ReportLoad{"many buckets", 3, 700, true, 1'000'000},
                                         ReportLoad{"little memory", 100, 5, true, 1'000'000, 10, uint64_t{1} << 20}));

}  // namespace
}  // namespace headcount::test
