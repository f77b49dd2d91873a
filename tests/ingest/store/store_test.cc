// Tests writing to a store and reading from it. history_test.cc has the random histories.
#include <thread>

#include "ingest/store/bucket_counter.h"
#include "ingest/store/changes.h"
#include "ingest/store/compactor.h"
#include "ingest/store/run_table.h"
#include "ingest/store/shrink.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using internal::Periods;
using internal::SketchBody;
using internal::Store;
using internal::StoreWriter;
using testing::ElementsAre;
using testing::IsEmpty;

// Each commit has several runs for each block, and enough dense sketches for several batches. The first round fills a
// middle range but leaves a gap. The second round writes on both sides of that range, into the gap, and over existing
// buckets.
TEST(Store, ManyRunsAreWrittenAlikeByAnyNumberOfThreads) {
  for (const int threads : {1, 4}) {
    Random random(1);
    const TempFolder folder;
    const auto store = Store::OpenOrCreate(folder / "s.db", {.precision = 6});
    internal::ThreadArena arena(threads);
    Cells expected;
    for (const int64_t spread : {500, 2000}) {
      std::vector<internal::SharedRun> runs;
      internal::CellBuffer buffer(6);
      for (int i = 1; i <= 6000; ++i) {
        const std::pair place(std::to_string(random() % 5), Between(random, -spread, spread));
        const SketchBody body = BodyOfIds(Sequence(i % 2 == 0 ? 20 : 1, random() % 500), 6);
        if (spread != 500 || place.second <= 100 || place.second >= 300) {
          buffer.Add(place.first, place.second, body);
          expected.try_emplace(place, 6).first->second.Merge(body);
        }
        if (i % 1000 == 0) std::ranges::copy(buffer.TakeRuns(), std::back_inserter(runs));
      }
      StoreWriter writer(*store);
      EXPECT_EQ(writer.Append(runs, arena), 0U);
      writer.Commit();
    }
    EXPECT_THAT(FaultsOf(folder / "s.db"), IsEmpty());
    EXPECT_TRUE(CellsOf(*store) == expected) << threads << " threads";
  }
}

TEST(ThreadArena, TheCallersOwnWorkRunsOnceOnItsThreadAndItsErrorComesThrough) {
  internal::ThreadArena arena(4);
  std::vector<int> done(100);
  std::vector<std::thread::id> callers;
  const auto work = [&](size_t i) { done[i] = 1; };
  const auto note_caller = [&] { callers.push_back(std::this_thread::get_id()); };
  arena.For(done.size(), work, note_caller);
  EXPECT_THAT(done, testing::Each(1));
  const auto fail = [&] {
    note_caller();
    throw Error("the disk is full");
  };
  EXPECT_EQ(ErrorOf([&] { arena.For(done.size(), work, fail); }), "the disk is full");
  EXPECT_THAT(callers, ElementsAre(std::this_thread::get_id(), std::this_thread::get_id()));
}

TEST(ThreadArena, AnErrorOfTheWorkRepeatsNothingAndKeepsTheThreads) {
  internal::ThreadArena arena(2);
  std::atomic<int> failures = 0;
  const auto fail_once = [&](size_t i) {
    if (i == 0 && ++failures == 1) throw Error("bad input");
  };
  EXPECT_EQ(ErrorOf([&] { arena.For(100, 1, fail_once); }), "bad input");
  EXPECT_EQ(failures, 1);
  if (cpu_set_t cpus; sched_getaffinity(0, sizeof(cpus), &cpus) != 0 || CPU_COUNT(&cpus) < 2) return;
  std::atomic<int> running = 0;
  arena.For(2, 1, [&](size_t /*i*/) {
    ++running;
    EXPECT_TRUE(Eventually([&] { return running == 2; }));
  });
}

TEST(Store, ARangeReadsOnlyTheRunsAtItsEdges) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  Cells cells;
  for (int64_t bucket = 0; bucket < 8192; ++bucket) {
    cells.emplace(std::pair("s", bucket), BodyOfIds({static_cast<uint64_t>(bucket / 8)}, 14));
  }
  CommitCells(*store, cells);
  internal::Settle(*store);
  // Damage every run that the query should not need, so that reading any of them throws.
  RunSql(folder / "s.db",
         "UPDATE parts SET bytes = x'00' WHERE key >> 28 IN (SELECT id FROM runs WHERE level = 0 AND block BETWEEN 1 "
         "AND 30)");
  ASSERT_EQ(FaultsOf(folder / "s.db").size(), 30U);
  EXPECT_EQ(Engine({.path = folder / "s.db"}).Estimate({.from = Time(1min), .to = Time(8191min)}).value, 1024U);
}

TEST(Store, AllStreamsOrAPrefixAreReadThroughGroups) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {.precision = 10});
  internal::CellBuffer buffer(10);
  for (uint64_t i = 0; i < 60'000; ++i) {
    buffer.Add("s" + std::to_string(100'000 + i), static_cast<int64_t>(i % 7), BodyOfIds(Sequence(16, 16 * i), 10));
  }
  internal::ThreadArena alone(1);
  StoreWriter writer(*store);
  writer.Append(buffer.TakeRuns(), alone);
  writer.Commit();
  EXPECT_THAT(FaultsOf(folder / "s.db"), IsEmpty());
  ASSERT_GT(internal::StoredRun(*store, internal::RunTable(*store).InBlocks(0, {0, 0}).at(0)).index().groups.size(),
            4U);

  const Engine engine({.path = folder / "s.db"});
  EXPECT_EQ(engine.Union({.streams = {"s12*", "s13*", "s14*"}}),
            SketchOf(Sequence(480'000, 320'000), {.precision = 10}));
  // Damage every page but the first, in which the query finds the span of its streams.
  RunSql(folder / "s.db", "UPDATE parts SET bytes = x'00' WHERE key >> 25 & 7 = 1 AND key % (1 << 25) > 0");
  EXPECT_EQ(engine.Union({.streams = {"s*"}}), SketchOf(Sequence(960'000), {.precision = 10}));
}

TEST(Store, ListsWhatWasAddedSinceACursor) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  const auto changes = [&](int64_t cursor) {
    std::vector<std::string> found;
    internal::ChangePosition position{.cursor = cursor};
    // Read one change per transaction, as a paging reader would.
    for (size_t before = 1; std::exchange(before, found.size()) != found.size();) {
      const internal::StoreSnapshot snapshot(*store);
      internal::ForEachChange(*store, snapshot.state(), position, [&](const internal::Change& change) {
        found.push_back(std::string(change.stream) + " " +
                        std::to_string(internal::Milliseconds(change.bucket.to) / 60'000) + ": " +
                        std::to_string(change.cell.ToBody().Estimate().value));
        return false;
      });
    }
    EXPECT_EQ(position.cursor, store->CurrentState().cursor);
    return found;
  };
  const SketchBody one = BodyOfIds({1}, 14);
  const int64_t cursor = CommitCells(*store, {{{"a", 1}, one}, {{"a", 2}, one}, {{"b", 1}, one}});
  EXPECT_THAT(changes(cursor), IsEmpty());
  const int64_t later = CommitCells(*store, {{{"a", 1}, BodyOfIds({2}, 14)}, {{"a", 70}, one}});
  EXPECT_THAT(changes(cursor), ElementsAre("a 2: 1", "a 71: 1"));
  EXPECT_THAT(changes(0), ElementsAre("a 2: 1", "a 3: 1", "b 2: 1", "a 2: 1", "a 71: 1"));

  StoreWriter writer(*store);
  writer.Coarsen({{.to = Time(1h)}, Periods(1h)});
  writer.Commit();
  EXPECT_THAT(changes(later), ElementsAre("a 60: 2", "b 60: 1"));
}

TEST(Store, AReaderOfChangesKnowsWhenCompactionHasMovedOneAhead) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  const SketchBody one = BodyOfIds({1}, 14);
  const int64_t goal = CommitCells(*store, {{{"a", 1}, one}, {{"a", 300}, one}});
  const int64_t end = CommitCells(*store, {{{"a", 2}, one}});
  EXPECT_TRUE(internal::HasReadUpTo(*store, goal, goal));
  internal::Settle(*store);
  EXPECT_FALSE(internal::HasReadUpTo(*store, goal, goal));
  EXPECT_TRUE(internal::HasReadUpTo(*store, end, goal));
}

TEST(Store, PruningLeavesNoRunWithThePrunedData) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  Cells cells;
  for (int64_t bucket = 0; bucket < 5000; ++bucket) {
    cells.emplace(std::pair(bucket < 300 ? "secret" : "kept", bucket), BodyOfIds({1}, 14));
  }
  CommitCells(*store, cells);
  internal::Settle(*store);
  const char* const naming = "SELECT count(*) FROM parts WHERE instr(bytes, CAST('secret' AS BLOB)) > 0";
  ASSERT_GE(SqlInteger(*store, naming), 3);
  StoreWriter writer(*store);
  writer.PruneBefore(Time(300min));
  writer.Commit();
  internal::Shrink(*store);
  EXPECT_EQ(SqlInteger(*store, naming), 0);
  EXPECT_EQ(SqlInteger(*store, "PRAGMA freelist_count"), 0);
}

TEST(Store, CountingAndARepeatedCoarseningGoByTheHeaders) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  Cells cells;
  for (int64_t bucket = 0; bucket < 6000; ++bucket) cells.emplace(std::pair("a", bucket), BodyOfIds({1}, 14));
  CommitCells(*store, cells);
  const auto coarsen = [&] {
    StoreWriter writer(*store);
    writer.Coarsen({{.to = Time(100h)}, Periods(1h)});
    writer.Commit();
  };
  coarsen();
  internal::Settle(*store);
  RunSql(folder / "s.db", "UPDATE parts SET bytes = x'00' WHERE key >> 28 IN (SELECT id FROM runs WHERE rolled)");
  coarsen();
  EXPECT_EQ(internal::BucketCounter().Count(*store), 100U);
}

TEST(Store, AWriterThatDoesNotCommitChangesNothing) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  {
    StoreWriter writer(*store);
    AppendCells(writer, {{{"a", 1}, BodyOfIds({1}, 14)}, {{"a", 2}, BodyOfIds({2}, 14)}});
  }
  EXPECT_TRUE(CellsOf(*store).empty());
  EXPECT_THAT(FaultsOf(folder / "s.db"), IsEmpty());
}

TEST(Store, ANewOneTakesNothingFromTheLogOfOneThatWasDeleted) {
  const TempFolder folder;
  {
    Engine old({.path = folder / "old.db"});
    old.NewWriter().Add(old.Stream("a"), kStart, 1);
    old.Flush();
    std::filesystem::copy(folder / "old.db-wal", folder / "s.db-wal");
  }
  EXPECT_THAT(Engine({.path = folder / "s.db"}).Streams(), IsEmpty());
}

TEST(Store, TakesAnyPathAndAnEmptyFile) {
  const TempFolder folder;
  std::ofstream(folder / "empty").close();
  std::filesystem::create_symlink("target", folder / "link");
  for (const std::string name : {"empty", "link", "file:a b?mode=ro#%41", ":memory:"}) {
    {
      Engine engine({.path = folder / name});
      engine.NewWriter().Add(engine.Stream(std::string("\0\xff", 2)), kStart, 1);
    }
    EXPECT_EQ(Engine({.path = folder / name}).Streams().at(0).name, std::string("\0\xff", 2)) << name;
  }
  EXPECT_TRUE(std::filesystem::is_symlink(folder / "link"));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 5) << "no side file stays";
  EXPECT_THAT(ErrorOf([&] { return Engine({.path = folder / "no/s.db"}); }), testing::HasSubstr("No such file"));
}

}  // namespace
}  // namespace headcount::test
