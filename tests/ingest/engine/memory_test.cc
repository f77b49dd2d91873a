// Tests the max_memory and when_full options.
#include <malloc.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "ingest/engine/engine_access.h"
#include "ingest/engine/sealed/memory_runs.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

constexpr uint64_t kMebibyte = 1 << 20;

// Offers the engine one dense bucket (16 KiB) for each minute, and records the IDs that were accepted.
class Filler {
 public:
  explicit Filler(Engine& engine) : stream_(engine.Stream("a")), writer_(engine.NewWriter()) {}

  bool Offer() {
    const std::vector<uint64_t> ids = Sequence(2100, buckets_ * 100);
    const size_t taken = writer_.Add(stream_, kStart + std::chrono::minutes(buckets_), ids);
    EXPECT_TRUE(taken == 0 || taken == ids.size());
    if (taken == 0) return false;
    all_.Add(ids);
    ++buckets_;
    return true;
  }

  // Offers buckets until one is refused while most of the memory holds sealed buckets, not the writer's own copies.
  void OfferUntilFull(const Engine& engine) {
    EXPECT_TRUE(Eventually([&] { return !Offer() && engine.Stats().sealed_bytes > kMebibyte * 3 / 4; }));
  }

  [[nodiscard]] uint64_t buckets() const { return buckets_; }
  [[nodiscard]] const Sketch& all() const { return all_; }

 private:
  StreamId stream_;
  Writer writer_;
  std::atomic<uint64_t> buckets_ = 0;
  Sketch all_;
};

// Simulates a full disk: while this object exists, no file can grow beyond 100,000 bytes.
class FullDisk {
 public:
  FullDisk() {
    std::signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{.rlim_cur = 100'000, .rlim_max = before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FullDisk() { setrlimit(RLIMIT_FSIZE, &before_); }

 private:
  rlimit before_{};
};

TEST(MaxMemory, AddRefusesWhileTheDiskIsBehindIfToldToAndSaysSo) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .max_memory = kMebibyte, .when_full = WhenFull::kRefuse});
  Filler filler(engine);
  {
    const StalledDisk stall(folder / "s.db");
    filler.OfferUntilFull(engine);
    EXPECT_LE(filler.buckets(), 66U);
    EXPECT_LE(engine.Stats().sealed_bytes, kMebibyte + 40'000);
    EXPECT_GT(engine.Stats().no_memory, 0U);
    EXPECT_EQ(engine.Stats().no_memory % 2100, 0U);
    EXPECT_EQ(engine.Stats().accepted, filler.buckets() * 2100);
  }
  EXPECT_TRUE(Eventually([&] { return filler.Offer(); }));
  engine.Flush();
  EXPECT_EQ(engine.Union(), filler.all());
  EXPECT_EQ(engine.Stats().buckets, filler.buckets());
}

TEST(MaxMemory, AddWaitsByDefaultAndLosesNothing) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .max_memory = kMebibyte});
  Filler filler(engine);
  std::jthread thread;
  {
    const StalledDisk stall(folder / "s.db");
    thread = std::jthread([&] {
      for (int i = 0; i < 300; ++i) EXPECT_TRUE(filler.Offer());
    });
    EXPECT_TRUE(Eventually([&] { return engine.Stats().sealed_bytes > kMebibyte * 3 / 4; }));
    EXPECT_LE(filler.buckets(), 66U);
  }
  thread.join();
  engine.Flush();
  EXPECT_EQ(engine.Union(), filler.all());
  EXPECT_EQ(engine.Stats().buckets, 300U);
  EXPECT_TRUE(Eventually([&] { return engine.Stats().sealed_bytes == 0; }));
}

TEST(MaxMemory, AFullDiskEndsTheWaitAndKeepsAllThatWasAccepted) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .max_memory = kMebibyte, .when_full = WhenFull::kWait});
  Filler filler(engine);
  filler.Offer();
  engine.Flush();
  std::string error;
  std::string in_stats;
  {
    const FullDisk full;
    filler.OfferUntilFull(engine);
    error = ErrorOf([&] { engine.Flush(); });
    in_stats = engine.Stats().store_error;
  }
  EXPECT_THAT(error, testing::HasSubstr("all that was committed is kept"));
  EXPECT_EQ(in_stats, error);
  EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), testing::HasSubstr("events could not be counted"));
  engine.Flush();
  EXPECT_THAT(ErrorOf([&] { engine.Close(); }), testing::HasSubstr("events could not be counted"));
  EXPECT_EQ(engine.Stats().store_error, "");
  EXPECT_EQ(Engine({.path = folder / "s.db"}).Union(), filler.all());
  EXPECT_THAT(FaultsOf(folder / "s.db"), testing::IsEmpty());
}

// Returns the most bytes that the allocator had given out, over those at the start, at any call of `step`.
template <class Step>
size_t PeakHeapOf(int steps, const Step& step) {
  const auto heap = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  const size_t before = heap();
  size_t peak = before;
  for (int i = 0; i < steps; ++i) {
    step(i);
    if (i % 1000 == 0) peak = std::max(peak, heap());
  }
  return peak - before;
}

TEST(MaxMemory, ShortLivedWritersTakeNoMoreThanOne) {
  Engine engine({});
  const StreamId stream = engine.Stream("a");
  uint64_t most_counted = 0;
  const size_t peak = PeakHeapOf(50'000, [&](int i) {
    engine.NewWriter().Add(stream, kStart, i % 1000);
    if (i % 1000 == 0) most_counted = std::max(most_counted, engine.Stats().writer_bytes);
  });
  EXPECT_LT(std::max<uint64_t>(peak, most_counted), 2 * kMebibyte);
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 1000U);
  EXPECT_EQ(engine.Stats().accepted, 50'000U);
}

TEST(MaxMemory, HoldsForASparseHistory) {
  const TempFolder folder;
  Engine engine({.bucket = 1s, .path = folder / "s.db", .max_memory = 2 * kMebibyte});
  const StreamId stream = engine.Stream("a");
  Writer writer = engine.NewWriter();
  // Each event has a block of its own. SQLite's caches take up to 8 MiB besides.
  const size_t peak =
      PeakHeapOf(20'000, [&](int i) { writer.Add(stream, kStart - i * 7919 % 20'000 * 5min, i % 1000); });
  EXPECT_LT(peak, 12 * kMebibyte);
  engine.Close();
  EXPECT_EQ(engine.Stats().buckets, 20'000U);
  EXPECT_EQ(engine.Estimate().value, 1000U);
  EXPECT_THAT(FaultsOf(folder / "s.db"), testing::IsEmpty());
}

TEST(Close, CommitsAndThenRefusesEverything) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .commit_interval = 1h});
  Filler filler(engine);
  filler.Offer();
  engine.Close();
  EXPECT_EQ(Engine({.path = folder / "s.db"}).Union(), filler.all());
  EXPECT_FALSE(filler.Offer());
  EXPECT_EQ(engine.NewWriter().Add(engine.Stream("b"), kStart, 1), 0U);
  engine.Close();
  EXPECT_EQ(engine.Union(), filler.all());
}

TEST(Close, ThrowsOnAFullDiskAndMayBeCalledAgain) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .commit_interval = 1h});
  Filler filler(engine);
  for (int i = 0; i < 40; ++i) filler.Offer();
  {
    const FullDisk full;
    EXPECT_THROW(engine.Close(), Error);
  }
  engine.Close();
  EXPECT_EQ(Engine({.path = folder / "s.db"}).Union(), filler.all());
}

TEST(Close, ADestructorThatCannotCommitSaysHowMuchItLost) {
  const TempFolder folder;
  testing::internal::CaptureStderr();
  {
    const FullDisk full;
    Engine engine({.path = folder / "s.db", .commit_interval = 1h});
    Filler filler(engine);
    filler.Offer();
    engine.Flush();
    for (int i = 0; i < 40; ++i) filler.Offer();
  }
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::HasSubstr("lost 40 buckets from 2024-03-01T00:01:00Z to 2024-03-01T00:41:00Z"));
}

// Each Flush seals another copy of the busy cells, and the copies together would be far over the limit.
TEST(MaxMemory, CopiesOfBusyCellsDoNotPileUpWhileCommitsFail) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .max_memory = 4 * kMebibyte});
  Writer writer = engine.NewWriter();
  const FullDisk full;
  for (uint64_t round = 0; round < 30; ++round) {
    for (int stream = 0; stream < 20; ++stream)
      ASSERT_EQ(writer.Add(engine.Stream(std::to_string(stream)), kStart, Sequence(3000, round * 3000)), 3000U)
          << round;
    EXPECT_THROW(engine.Flush(), Error);
  }
}

// Ten copies of these cells and the writer would not fit. But there must be room for an epoch that ends in the middle
// of a round, because its copy counts while the writer still has the cells.
TEST(MaxMemory, CopiesOfBusyCellsAreUnitedBeforeTheyFillAnEngineInMemory) {
  Engine engine({.max_memory = 6 * kMebibyte});
  Writer writer = engine.NewWriter();
  for (uint64_t round = 0; round < 10; ++round) {
    for (int stream = 0; stream < 32; ++stream)
      ASSERT_EQ(writer.Add(engine.Stream(std::to_string(stream)), kStart, Sequence(3000, round * 3000)), 3000U)
          << round;
    engine.Flush();
    ASSERT_TRUE(Eventually([&] { return engine.Stats().sealed_bytes < 2 * kMebibyte; }));
  }
}

TEST(MaxMemory, HoldsWithoutAStoreToo) {
  Engine engine({.max_memory = kMebibyte});
  Filler filler(engine);
  filler.OfferUntilFull(engine);
  EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), testing::HasSubstr("at its max_memory and has no store"));
  EXPECT_LE(filler.buckets(), 66U);
  EXPECT_EQ(engine.Union(), filler.all());
  EXPECT_THAT(ErrorOf([] { return Engine({.max_memory = 512}); }), testing::HasSubstr("it is in bytes"));
  EXPECT_THAT(ErrorOf([] { return Engine({.max_memory = kMebibyte, .when_full = WhenFull::kWait}); }),
              testing::HasSubstr("would wait for ever"));
}

// Memory is so tight that the writers' cells are freed at each epoch, while some of their tokens are still pending.
TEST(MaxMemory, MixedEventsOfTwoWritersSurviveBeingFreed) {
  const TempFolder folder;
  Engine engine({.precision = 10, .path = folder / "s.db", .max_memory = kMebibyte, .when_full = WhenFull::kWait});
  std::array writers = {engine.NewWriter(), engine.NewWriter()};
  std::vector<StreamId> streams(2000);
  for (size_t i = 0; i < streams.size(); ++i) streams[i] = engine.Stream(std::to_string(i % 50 == 0 ? 0 : i));
  std::vector<Sketch> expected(streams.size(), Sketch({.precision = 10}));
  for (size_t round = 0; round < 24; ++round) {
    const std::vector<uint64_t> ids = Sequence(streams.size(), round * 1000);
    const std::vector<Time> times(ids.size(), kStart + std::chrono::minutes(round / 12));
    ASSERT_EQ(writers[round % 2].Add(streams, times, ids), ids.size());
    for (size_t i = 0; i < ids.size(); ++i) expected[i % 50 == 0 ? 0 : i].Add(ids[i]);
  }
  engine.Flush();
  for (size_t i = 0; i < streams.size(); i += 7)
    ASSERT_EQ(engine.Union({.streams = {std::to_string(i)}}), expected[i]) << i;
}

TEST(MaxMemory, IdsThatTheHashIgnoresLeaveNoBucketWhenWritersAreFreed) {
  const TempFolder folder;
  Engine engine({.hash = Hash::kDataSketches, .path = folder / "s.db", .max_memory = kMebibyte});
  std::vector<StreamId> streams(1500);
  for (size_t i = 0; i < streams.size(); ++i) streams[i] = engine.Stream(std::to_string(i));
  std::vector<std::string> ids(streams.size());
  ids.back() = "counted";
  EXPECT_EQ(engine.NewWriter().Add(streams, std::vector<Time>(ids.size(), kStart), ids), ids.size());
  engine.Flush();
  EXPECT_EQ(engine.Stats().buckets, 1U);
  EXPECT_THAT(FaultsOf(folder / "s.db"), testing::IsEmpty());
}

TEST(MaxMemory, ALargeCommitIsWholeOrNothing) {
  const TempFolder folder;
  const std::string path = folder / "s.db";
  const Sketch dense = SketchOf(Sequence(3000));
  Engine engine({.path = path, .commit_interval = 1h});
  // The disk has room for the first few of these blocks.
  for (const uint64_t i : Sequence(70)) engine.Merge(engine.Stream(std::to_string(i)), kStart + i * 5h, dense);
  {
    const FullDisk full;
    EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), testing::HasSubstr("all that was committed is kept"));
    EXPECT_EQ(engine.Stats().buckets, 0U);
    EXPECT_EQ(engine.Streams().size(), 70U);
  }
  engine.Flush();
  EXPECT_EQ(engine.Stats().buckets, 70U);
  EXPECT_EQ(engine.Stats().sealed_bytes, 0U);
  EXPECT_EQ(Engine({.path = path}).Union(), dense);
}

TEST(MaxMemory, AQueryThatIsUnderWayHoldsUpNobody) {
  const TempFolder folder;
  for (const std::string& path : {std::string(), folder / "s.db"}) {
    Engine engine({.path = path, .max_memory = kMebibyte, .commit_interval = 1h});
    const Sketch dense = SketchOf(Sequence(3000));
    engine.Merge(engine.Stream("before"), kStart, dense);
    const std::unique_ptr<internal::Snapshot> snapshot = internal::EngineAccess::Open(engine);
    engine.NewWriter().Add(engine.Stream("after"), kStart + 1min, 1);
    engine.Flush();
    EXPECT_EQ(engine.Streams().size(), 2U);
    EXPECT_EQ(engine.Stats().sealed_bytes == 0, !path.empty());
    EXPECT_EQ(snapshot->DataSpan(internal::StreamFilter()), (internal::TimeRange{kStart, kStart + 1min}));
  }
}

TEST(CommitInterval, EventsWaitForItButNotForAFlushOrAFullBuffer) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .max_memory = kMebibyte, .commit_interval = 1h});
  const Engine other({.path = folder / "s.db"});
  // This engine commits every millisecond. By the time that it has done so twice, the other has had its chance.
  Engine eager({.path = folder / "eager.db", .commit_interval = 1ms});
  engine.NewWriter().Add(engine.Stream("a"), kStart, 1);
  for (const uint64_t i : {1U, 2U}) {
    eager.NewWriter().Add(eager.Stream("a"), kStart + i * 1min, 1);
    ASSERT_TRUE(Eventually([&] { return eager.Stats().buckets == i; }));
  }
  ASSERT_TRUE(Eventually([&] { return engine.Estimate().value == 1; }));
  EXPECT_EQ(other.Estimate().value, 0U);
  engine.Flush();
  EXPECT_EQ(other.Estimate().value, 1U);
  for (const uint64_t i : Sequence(10)) engine.Merge(engine.Stream("b"), kStart + i * 1min, SketchOf(Sequence(3000)));
  EXPECT_TRUE(Eventually([&] { return other.Estimate().value > 1; }));
  EXPECT_THAT(ErrorOf([] { return Engine({.commit_interval = 0ms}); }), testing::HasSubstr("choose 1 ms to 1 day"));
}

TEST(MaxMemory, RepeatsOfOneIdCostNextToNothing) {
  Engine engine({.max_memory = kMebibyte});
  Writer writer = engine.NewWriter();
  std::vector<StreamId> streams(300);
  for (size_t i = 0; i < streams.size(); ++i) streams[i] = engine.Stream(std::to_string(i));
  const std::vector<Time> times(streams.size(), kStart);
  for (int round = 0; round < 500; ++round) ASSERT_EQ(writer.Add(streams, times, Sequence(300)), 300U);
  engine.Flush();
  EXPECT_LT(engine.Stats().sealed_bytes, 300 * 200U);
}

TEST(MaxMemory, QuietStreamsCostBytesEach) {
  const TempFolder folder;
  {
    Engine engine({.path = folder / "s.db"});
    Writer writer = engine.NewWriter();
    const StalledDisk stall(folder / "s.db");
    for (const uint64_t i : Sequence(2000)) writer.Add(engine.Stream(std::to_string(i)), kStart, Sequence(3, i));
    EXPECT_TRUE(Eventually([&] { return engine.Streams().size() == 2000; }));
    EXPECT_LT(engine.Stats().sealed_bytes, 2000 * 300U);
  }
  EXPECT_LT(std::filesystem::file_size(folder / "s.db"), 2000 * 120U);
}

// The Thaw() stands for the next commit, which fails before it freezes anything.
TEST(WriteBuffer, CompactionLeavesAloneWhatACommitForgetsMeanwhile) {
  internal::MemoryBudget budget(std::nullopt, WhenFull::kWait);
  internal::MemoryRuns buffer(8, false, budget);
  internal::CellBuffer cells(8);
  cells.Add("a", 0, BodyOfIds({1}, 8));
  const std::vector<internal::SharedRun> runs(20, cells.TakeRuns().at(0));
  const std::jthread compactor([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      buffer.Compact(true);
      std::this_thread::yield();
    }
  });
  for (int commit = 0; commit < 300; ++commit) {
    buffer.Add(runs, 0);
    EXPECT_EQ(internal::CountCells(buffer.Freeze(), INT64_MIN), 1U);
    std::this_thread::yield();
    buffer.Forget();
    buffer.Thaw();
    ASSERT_EQ(buffer.bytes(), 0U);
  }
}

}  // namespace
}  // namespace headcount::test
