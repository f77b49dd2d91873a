// Tests an engine that has a store.
#include <atomic>

#include "ingest/engine/engine_access.h"
#include "ingest/store/compactor.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

class StoredEngine : public testing::Test {
 protected:
  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
};

TEST_F(StoredEngine, RemembersItsSettingsAndRefusesOthers) {
  {
    Engine engine({.bucket = 1h, .precision = 10, .seed = UINT64_MAX, .path = path_});
    engine.NewWriter().Add(engine.Stream("web"), kStart + 5min, Sequence(5000));
  }  // The engine is destroyed without a call to Flush.
  const Engine engine({.path = path_});
  EXPECT_EQ(engine.options().bucket, 1h);
  EXPECT_EQ(engine.Union(), SketchOf(Sequence(5000), {.precision = 10, .seed = UINT64_MAX}));
  EXPECT_EQ(engine.Streams().at(0).to, kStart + 1h);
  EXPECT_EQ(engine.Stats().buckets, 1U);
  EXPECT_EQ(engine.Stats().sealed_bytes, 0U);
  const auto error = [](const EngineOptions& options) { return ErrorOf([&] { return Engine(options); }); };
  EXPECT_THAT(error({.bucket = 1min, .path = path_}), testing::HasSubstr("bucket 1h, not 1m"));
  EXPECT_THAT(error({.precision = 14, .path = path_}), testing::HasSubstr("precision 10, not 14"));
  EXPECT_THAT(error({.seed = 0, .path = path_}), testing::HasSubstr(", not 0"));
  EXPECT_THAT(error({.path = folder_ / "new.db", .threads = -1}), testing::HasSubstr("threads -1"));
  EXPECT_FALSE(std::filesystem::exists(folder_ / "new.db"));
}

TEST_F(StoredEngine, CommitsByItselfForOthersToSee) {
  Engine engine({.path = path_});
  const Engine other({.path = path_});
  engine.NewWriter().Add(engine.Stream("web"), kStart, 1);
  EXPECT_TRUE(Eventually([&] { return other.Estimate().value == 1; }));
}

TEST_F(StoredEngine, NeitherWritersNorQueriesWaitForTheDisk) {
  Engine engine({.path = path_});
  Writer writer = engine.NewWriter();
  writer.Add(engine.Stream("a"), kStart, 1);
  engine.Flush();
  std::atomic<bool> flushed = false;
  std::jthread flusher;
  {
    const StalledDisk stall(path_);
    writer.Add(engine.Stream("a"), kStart, 2);
    flusher = std::jthread([&] {
      engine.Flush();
      flushed = true;
    });
    EXPECT_TRUE(Eventually([&] { return engine.Estimate().value == 2; }));
    writer.Add(engine.Stream("b"), kStart + 1h, 3);
    EXPECT_TRUE(engine.Merge(engine.Stream("a"), kStart - 1h, SketchOf(Sequence(1, 4))));
    EXPECT_TRUE(Eventually([&] { return engine.Estimate() == Answer{{4, 4, 4}, kStart - 1h, kStart + 61min}; }));
    EXPECT_EQ(engine.Series({}, {.every = 1h, .by_stream = true}).size(), 3U);
    EXPECT_FALSE(flushed);
  }
  flusher.join();
  EXPECT_EQ(Engine({.path = path_}).Estimate().value, 4U);
}

TEST_F(StoredEngine, EnginesShareAStoreAndQueriesNeverGoBack) {
  constexpr uint64_t kRounds = 30;
  std::vector<std::jthread> threads;
  threads.reserve(3);
  for (uint64_t thread = 0; thread < 3; ++thread) {
    threads.emplace_back([&, thread] {
      Engine engine({.path = path_});  // The threads also race to create the store.
      const std::jthread asker([&](const std::stop_token& stop) {
        for (uint64_t last = 0; !stop.stop_requested(); std::this_thread::sleep_for(1ms)) {
          const uint64_t count = engine.Estimate().value;
          EXPECT_GE(count, std::exchange(last, count));
          EXPECT_EQ(count % 2, 0U) << "half of an Add";
        }
      });
      Writer writer = engine.NewWriter();
      const std::array streams = {engine.Stream("a"), engine.Stream("b")};
      for (uint64_t round = 0; round < kRounds; ++round) {
        const Time time = kStart + std::chrono::minutes(round * 7);
        writer.Add(streams, std::array<Time, 2>{time, time - 100h}, Sequence(2, 2 * (thread * kRounds + round)));
        engine.Flush();
      }
    });
  }
  threads.clear();
  EXPECT_EQ(Engine({.path = path_}).Union(), SketchOf(Sequence(6 * kRounds)));
  EXPECT_THAT(FaultsOf(path_), testing::IsEmpty());
}

TEST_F(StoredEngine, FollowsAPruneByAnother) {
  Engine engine({.path = path_});
  const StreamId web = engine.Stream("web");
  Writer writer = engine.NewWriter();
  for (const uint64_t hour : Sequence(72)) writer.Add(web, kStart + std::chrono::hours(hour), hour);
  engine.Flush();
  const auto store = internal::Store::Open(path_);
  internal::StoreWriter other(*store);
  other.PruneBefore(kStart + 24h);
  other.Coarsen({{.to = kStart + 48h}, internal::Periods(std::chrono::days(1))});
  other.Commit();

  EXPECT_TRUE(Eventually([&] { return writer.Add(web, kStart + 1h, 100) == 0; }));
  EXPECT_EQ(engine.Stats().too_old, 1U);
  EXPECT_FALSE(engine.Merge(web, kStart, SketchOf(Sequence(1))));
  EXPECT_EQ(writer.Add(web, kStart + 30h + 5min, 101), 1U);
  engine.Flush();
  EXPECT_EQ(engine.Estimate({.from = kStart + 40h, .to = kStart + 41h}),
            (Answer{{25, 0, 25}, kStart + 24h, kStart + 48h}));
  EXPECT_EQ(engine.Estimate().value, 49U);
  EXPECT_EQ(engine.Stats().buckets, 25U);
}

TEST_F(StoredEngine, CountsWhatAPruneOvertakes) {
  Engine engine({.path = path_});
  const auto store = internal::Store::Open(path_);
  internal::StoreWriter other(*store);
  EXPECT_EQ(engine.NewWriter().Add(engine.Stream("a"), kStart, 1), 1U);
  other.PruneBefore(kStart + 1h);
  other.Commit();
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 0U);
  EXPECT_EQ(engine.Stats().pruned_in_flight, 1U);
}

TEST_F(StoredEngine, SaysSoIfItsStoreIsMoved) {
  Engine engine({.path = path_});
  engine.NewWriter().Add(engine.Stream("a"), kStart, 1);
  engine.Flush();
  std::filesystem::rename(path_, folder_ / "moved.db");
  engine.NewWriter().Add(engine.Stream("a"), kStart, 2);
  EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), testing::HasSubstr("was moved or deleted"));
  std::filesystem::copy(folder_ / "moved.db", folder_ / "copy.db");
  EXPECT_EQ(Engine({.path = folder_ / "copy.db"}).Estimate().value, 2U);
}

std::atomic<int64_t> hours_on_the_clock = 0;
Time MovedClock() { return kStart + std::chrono::hours(hours_on_the_clock); }

TEST_F(StoredEngine, RetentionDeletesFromTheStoreButAWrongClockDoesNotCloseIt) {
  const auto open = [&](int64_t hours) {
    hours_on_the_clock = hours;
    return internal::EngineAccess::WithClock({.bucket = 1h, .path = path_, .retention = 5h}, MovedClock);
  };
  {
    Engine engine = open(4);
    for (const uint64_t hour : Sequence(5))
      engine.NewWriter().Add(engine.Stream("a"), kStart + std::chrono::hours(hour), hour);
  }
  EXPECT_EQ(open(7).Estimate().value, 3U);
  EXPECT_EQ(Engine({.path = path_}).Estimate().value, 3U);
  EXPECT_THAT(FaultsOf(path_), testing::IsEmpty());
  for (int start = 0; start < 2; ++start) {
    Engine wrong = open(720);
    wrong.NewWriter().Add(wrong.Stream("b"), MovedClock(), 0);
    wrong.Flush();
    EXPECT_GT(wrong.Stats().clock_jump, 712h);
  }
  Engine engine = open(8);
  EXPECT_EQ(engine.Stats().clock_jump, 0ms);
  EXPECT_EQ(engine.Union({.streams = {"a"}}), SketchOf(Sequence(2, 3)));
  EXPECT_EQ(engine.NewWriter().Add(engine.Stream("a"), kStart + 2h, 1), 0U);
  EXPECT_EQ(engine.NewWriter().Add(engine.Stream("a"), kStart + 8h, 1), 1U);
}

TEST_F(StoredEngine, AClockThatStaysAheadIsTrustedInTheEnd) {
  const auto count_at = [&](int64_t hours) {
    hours_on_the_clock = hours;
    const Engine engine = internal::EngineAccess::WithClock({.path = path_, .retention = 5h}, MovedClock);
    return engine.Estimate().value;
  };
  // This store has no record of the clock, so its last bucket stands in.
  const auto store = internal::Store::OpenOrCreate(path_, {});
  CommitCells(*store, {{{"a", internal::Milliseconds(kStart) / 60'000}, BodyOfIds({1}, 14)}});
  EXPECT_EQ(count_at(720), 1U);
  EXPECT_EQ(count_at(724), 1U);
  EXPECT_EQ(count_at(725), 0U);
  EXPECT_THAT(CellsOf(*store), testing::IsEmpty());
}

TEST_F(StoredEngine, AHorizonInTheFutureIsTakenBack) {
  const Time now = internal::SystemTime();
  const int64_t minute = internal::Milliseconds(now) / 60'000;
  // The horizon cuts a block that is rolled up, and expired data is still in its run.
  const int64_t ahead = (minute / 256 + 170) * 256;
  Cells cells;
  for (int64_t i = 0; i < 24; ++i)
    cells.emplace(std::pair("a", ahead + 128 * i), BodyOfIds({static_cast<uint64_t>(i)}, 14));
  for (const auto retention :
       {std::optional<std::chrono::milliseconds>(), std::optional<std::chrono::milliseconds>(72h)}) {
    const std::string path = folder_ / (retention ? "a.db" : "b.db");
    const auto store = internal::Store::OpenOrCreate(path, {});
    CommitCells(*store, cells);
    {
      internal::StoreWriter writer(*store);
      writer.ExpireBefore(internal::TimeAt((ahead + 1) * 60'000));
      writer.Commit();
    }
    internal::Settle(*store);
    Engine engine({.path = path, .retention = retention});
    Writer writer = engine.NewWriter();
    EXPECT_EQ(writer.Add(engine.Stream("a"), now, 100), 1U);
    EXPECT_EQ(writer.Add(engine.Stream("a"), now - 20h, 101), 1U);
    EXPECT_EQ(writer.Add(engine.Stream("a"), now - 48h, 101), retention ? 1U : 0U);
    engine.Flush();
    Sketch expected = SketchOf(Sequence(23, 1));
    expected.Add(std::vector{100, 101});
    EXPECT_EQ(Engine({.path = path}).Union(), expected);
    EXPECT_THAT(FaultsOf(path), testing::IsEmpty());
  }
}

// To a machine that starts with its clock a year behind, today's data and horizon are a year ahead.
TEST_F(StoredEngine, AClockThatIsBehindDoesNotUndoAPrune) {
  const Time now = internal::SystemTime();
  const int64_t today = internal::Milliseconds(now + std::chrono::years(1)) / 60'000;
  const auto store = internal::Store::OpenOrCreate(path_, {});
  Cells cells;
  for (const int64_t minute : {today - 100, today}) cells.emplace(std::pair("a", minute), BodyOfIds({1}, 14));
  CommitCells(*store, cells);
  {
    internal::StoreWriter writer(*store);
    writer.PruneBefore(internal::TimeAt((today - 50) * 60'000));
    writer.Commit();
  }
  {
    Engine engine({.path = path_});
    EXPECT_EQ(engine.NewWriter().Add(engine.Stream("a"), now, 2), 0U);
    engine.Flush();
  }
  EXPECT_EQ(store->CurrentState().horizon, today - 50);
}

TEST_F(StoredEngine, KeepsAllThatAWriterTookUpToItsEnd) {
  std::optional<Engine> engine(EngineOptions{.path = path_});
  std::atomic<uint64_t> taken = 0;
  std::jthread thread([&, stream = engine->Stream("a"), writer = engine->NewWriter()]() mutable {
    while (writer.Add(stream, kStart, Sequence(100, taken)) == 100) taken += 100;
  });
  EXPECT_TRUE(Eventually([&] { return taken > 0; }));
  engine.reset();
  thread.join();
  EXPECT_EQ(Engine({.path = path_}).Union(), SketchOf(Sequence(taken)));
}

}  // namespace
}  // namespace headcount::test
