// Benchmarks unusual loads under which a cost could grow with the number of streams, or one caller could hold up
// another. Each runs once. The load of slow queries beside live writers is in live_bench.cc.
#include <headcount/engine.h>

#include <array>
#include <thread>
#include <tuple>
#include <utility>

#include "bench/isolated.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

using std::chrono::hours;

constexpr const char* kStressStore = HEADCOUNT_BENCH_DIR "/stress.db";
constexpr size_t kMonthHours = 720;

EngineOptions NewStressStore() {
  RemoveStore(kStressStore);
  return {.path = kStressStore, .when_full = WhenFull::kWait};
}

Sketch SketchOf(std::span<const uint64_t> ids) {
  Sketch sketch;
  sketch.Add(ids);
  return sketch;
}

// Gives each stream `events` events in different hours of the month that ends at `end`. Every hour gets some, and every
// ID is new. Returns the sketch of them all.
Sketch AddMonth(Engine& engine, std::span<const StreamId> streams, size_t events, Time end) {
  Writer writer = engine.NewWriter();
  Sketch all;
  uint64_t id = 0;
  for (size_t stream = 0; stream < streams.size(); ++stream) {
    for (size_t event = 0; event < events; ++event) {
      writer.Add(streams[stream], end - hours(1 + (stream + event * kMonthHours / events) % kMonthHours), ++id);
      all.Add(id);
    }
  }
  engine.Flush();
  return all;
}

// Each of 256 writers adds one event to the last of 40,000 streams.
Outcome ManyWriters() {
  Engine engine;
  const StreamId last = NumberedStreams(engine, 40'000).back();
  const std::vector<uint64_t> ids = RandomIds(256);
  const double before = ResidentMib();
  std::vector<Writer> writers;
  const double seconds = SecondsOf([&] {
    for (const uint64_t id : ids) writers.emplace_back(engine.NewWriter()).Add(last, kTime, id);
    engine.Flush();
  });
  const double added = PeakResidentMib() - before;
  return {engine.Union() == SketchOf(ids), ids.size(), seconds, {{"added_mib", added}}};
}

// Times a query of the last ten minutes, in which only 23 of 100,000 stored streams have data. It then reopens the
// store with a retention, and reports the longest that a Flush() of one event takes while old buckets expire.
Outcome IdleStreams() {
  const Time now = std::chrono::floor<minutes>(std::chrono::system_clock::now());
  const std::vector<uint64_t> ids = RandomIds(23);
  {
    Engine engine(NewStressStore());
    const std::vector<StreamId> streams = NumberedStreams(engine, 100'000);
    AddMonth(engine, streams, 3, now);
    Writer writer = engine.NewWriter();
    for (size_t i = 0; i < ids.size(); ++i) writer.Add(streams[i * streams.size() / ids.size()], now, ids[i]);
  }
  Sketch recent;
  Outcome outcome;
  {
    const Engine engine({.path = kStressStore});
    outcome.seconds = SecondsOf([&] { recent = engine.Union({.from = now - minutes(9), .to = now + minutes(1)}); });
  }
  // The retention is short enough that the oldest hour of the month expires.
  const auto start = std::chrono::steady_clock::now();
  Engine engine({.path = kStressStore, .retention = hours(kMonthHours) - minutes(30)});
  Writer writer = engine.NewWriter();
  double& longest = outcome.figures["longest_flush_with_retention_seconds"];
  do {
    writer.Add(engine.Stream("0"), now, ids[0]);
    longest = std::max(longest, SecondsOf([&] { engine.Flush(); }));
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  } while (std::chrono::steady_clock::now() - start < std::chrono::seconds(3));
  outcome.correct = recent == SketchOf(ids) && engine.Union({.from = now}) == recent;
  return outcome;
}

// Times an hourly series of 10,000 stored streams over a month. An item is a row.
Outcome MonthSeries(hours window) {
  {
    Engine engine(NewStressStore());
    AddMonth(engine, NumberedStreams(engine, 10'000), 3, kTime);
  }
  const Engine engine({.path = kStressStore});
  SeriesOptions options{.every = hours(1)};
  if (window > hours(1)) options.rolling = window;
  std::vector<SeriesRow> rows;
  const double seconds = SecondsOf([&] { rows = engine.Series({}, options); });
  const bool correct = rows.size() == kMonthHours && rows.back().value > 0 &&
                       rows.back().value == engine.Estimate({.from = kTime - window, .to = kTime}).value;
  return {correct, kMonthHours, seconds};
}

// Times Stats() once the data of a million streams has expired, and reports the memory that is still held.
Outcome ExpiredNames() {
  constexpr size_t kNames = 1'000'000;
  using std::chrono::seconds;
  Engine engine({.bucket = seconds(1), .retention = seconds(2)});
  size_t accepted = 0;
  {
    Writer writer = engine.NewWriter();
    for (size_t i = 0; i < kNames; ++i) {
      const StreamId stream = engine.Stream(std::to_string(i));
      accepted += writer.Add(stream, std::chrono::system_clock::now(), i);
    }
  }
  engine.Flush();
  for (int wait = 0; wait < 120 && engine.Stats().buckets > 0; ++wait) std::this_thread::sleep_for(seconds(1));
  EngineStats stats;
  const double stats_seconds = SecondsOf([&] { stats = engine.Stats(); });
  return {accepted == kNames && stats.buckets == 0, 1, stats_seconds, {{"resident_mib", ResidentMib()}}};
}

// Times a query that lists 10,000 streams by name and has one pattern besides. Each segment is a day.
Outcome LiteralNames(int segments) {
  constexpr size_t kNames = 10'000;
  Engine engine;
  const Sketch all = AddMonth(engine, NumberedStreams(engine, kNames), 3, kTime);
  Query query{.streams = {"other/*"}};
  for (size_t i = 0; i < kNames; ++i) query.streams.push_back(std::to_string(i));
  for (int day = 0; day < segments; ++day)
    query.segments.push_back({.from = kTime - hours(24 * (day + 1)), .to = kTime - hours(24 * day)});
  Sketch result;
  const double seconds = SecondsOf([&] { result = engine.Union(query); });
  return {result == all, kNames, seconds};
}

// Starts a thread that calls `work` once a millisecond, and keeps the time of its slowest call in `longest_seconds`.
std::jthread Repeat(std::function<void()> work, double& longest_seconds) {
  return std::jthread([work = std::move(work), &longest_seconds](const std::stop_token& stop) {
    do {
      longest_seconds = std::max(longest_seconds, SecondsOf(work));
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    } while (!stop.stop_requested());
  });
}

// Times a slow query in memory, and reports the longest that a quick query, Stats() and Add() take beside it. The added
// events matter, because a sealer that waits for the slow query could hold up the other callers.
Outcome BesideSlowQuery() {
  Engine engine;
  const std::vector<StreamId> streams = NumberedStreams(engine, 10'000);
  AddMonth(engine, streams, 30, kTime);
  Writer writer = engine.NewWriter();
  const Query quick{.streams = {"0"}};
  const Answer expected = engine.Estimate(quick);
  Outcome outcome{.correct = true};
  auto& figures = outcome.figures;
  std::vector<SeriesRow> rows;
  {
    const std::array<std::jthread, 3> beside = {
        Repeat([&] { outcome.correct &= engine.Estimate(quick) == expected; }, figures["longest_query_seconds"]),
        Repeat([&] { std::ignore = engine.Stats(); }, figures["longest_stats_seconds"]),
        Repeat([&] { writer.Add(streams[1], kTime - hours(1), 1); }, figures["longest_add_seconds"])};
    outcome.seconds = SecondsOf([&] { rows = engine.Series({}, {.every = hours(1), .top = 1, .rolling = hours(24)}); });
  }
  outcome.correct &= rows.size() == kMonthHours;
  return outcome;
}

// Times `prune --coarsen` on a store of 864,000 buckets that it has already coarsened. An item is a bucket.
Outcome RepeatedCoarsening() {
  constexpr size_t kCoarseStreams = 1200;
  Sketch all;
  {
    Engine engine(NewStressStore());
    all = AddMonth(engine, NumberedStreams(engine, kCoarseStreams), kMonthHours, kTime);
  }
  const auto prune = [] {
    return !OutputOf(fmt::format("{} prune '{}' --before {} --coarsen 1h 2>&1 && echo", kProgram, kStressStore,
                                 kTime.time_since_epoch() / std::chrono::seconds(1)))
                .empty();
  };
  bool pruned = prune();
  const double seconds = SecondsOf([&] { pruned = pruned && prune(); });
  return {pruned && Engine({.path = kStressStore}).Union() == all, kCoarseStreams * kMonthHours, seconds};
}

}  // namespace

void RegisterStressBenchmarks() {
  RegisterIsolated("stress/256 writers", "Add", ManyWriters);
  RegisterIsolated("stress/100,000 idle streams", "last 10 min", IdleStreams);
  RegisterIsolated("stress/a month by hour", "plain", [] { return MonthSeries(hours(1)); });
  RegisterIsolated("stress/a month by hour", "rolling 24h", [] { return MonthSeries(hours(24)); });
  RegisterIsolated("stress/expired names", "Stats", ExpiredNames);
  RegisterIsolated("stress/10,000 literal names", "no segments", [] { return LiteralNames(0); });
  RegisterIsolated("stress/10,000 literal names", "30 segments", [] { return LiteralNames(30); });
  RegisterIsolated("stress/beside a slow query", "in memory", BesideSlowQuery);
  RegisterIsolated("stress/coarsen again", "prune", RepeatedCoarsening);
}

}  // namespace headcount::bench
