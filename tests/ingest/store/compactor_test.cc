// Tests compaction in a store: beside other connections, when it is cut short, and what it costs.
#include "ingest/store/compactor.h"

#include "ingest/store/bookmarks.h"
#include "ingest/store/hidden_runs.h"
#include "ingest/store/shrink.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using internal::Compactor;
using internal::Settle;
using internal::Store;
using internal::StoreWriter;
using testing::IsEmpty;

bool Never() { return false; }

// The store has two runs in block 0, whose union is written in several transactions. Block 1 is the newest.
class LargeCompaction : public testing::Test {
 protected:
  LargeCompaction() {
    const internal::SketchBody dense = BodyOfIds(Sequence(20'000), 14);
    for (const int half : {0, 1}) {
      Cells cells;
      for (int i = 0; i < 800; ++i) cells.emplace(std::pair("s" + std::to_string(i / 100 * 2 + half), i % 100), dense);
      CommitCells(*store_, cells);
    }
    CommitCells(*store_, {{{"new", 300}, dense}});
    before_ = CellsOf(*store_);
  }

  int64_t Hidden() { return SqlInteger(*store_, "SELECT count(*) FROM hidden_runs"); }
  int64_t Runs() { return SqlInteger(*store_, "SELECT count(*) FROM runs"); }

  // Compacts on another connection, and calls `interrupt` once part of the output is in the store. Compaction stops if
  // that returns true.
  void CompactWith(const std::function<bool()>& interrupt) {
    const std::unique_ptr<Store> connection = Store::Open(store_->name());
    std::optional<bool> stop;
    const std::function<bool()> should_stop = [&] {
      if (!stop && Hidden() > 0) stop = interrupt();
      return stop.value_or(false);
    };
    for (Compactor compactor(*connection); compactor.Step(true, should_stop);) {
    }
    EXPECT_TRUE(stop.has_value());
  }

  void ExpectTidy() {
    EXPECT_THAT(FaultsOf(path_), IsEmpty());
    EXPECT_EQ(Hidden(), 0);
  }

  const TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const std::unique_ptr<Store> store_ = Store::OpenOrCreate(path_, {});
  Cells before_;
};

TEST_F(LargeCompaction, LetsWritersInAndShowsQueriesNothingUntilItIsDone) {
  const int64_t bytes = store_->Bytes();
  CompactWith([&] {
    EXPECT_THAT(FaultsOf(path_), IsEmpty());
    EXPECT_EQ(Runs(), 3);
    const Cells more = {{{"new", 301}, BodyOfIds({1}, 14)}};
    CommitCells(*store_, more);
    before_.insert(more.begin(), more.end());
    return false;
  });
  ExpectTidy();
  EXPECT_EQ(Runs(), 3);
  EXPECT_TRUE(CellsOf(*store_) == before_);
  EXPECT_LT(store_->Bytes(), bytes * 5 / 4) << "the space of the inputs is given back";
}

TEST_F(LargeCompaction, DoesNotDisturbAnOpenSnapshot) {
  const std::unique_ptr<Store> reader = Store::Open(store_->name());
  const internal::StoreSnapshot snapshot(*reader);
  Settle(*store_);
  EXPECT_EQ(Runs(), 2);
  EXPECT_TRUE(CellsOf(*reader) == before_);
}

TEST_F(LargeCompaction, GivesWayToAnotherThatFinishesFirst) {
  CompactWith([&] {
    Settle(*store_);
    return false;
  });
  ExpectTidy();
  EXPECT_EQ(Runs(), 2);
  EXPECT_TRUE(CellsOf(*store_) == before_);
}

TEST_F(LargeCompaction, StartsOverIfItsOutputIsCollectedAsAbandoned) {
  CompactWith([&] {
    RunSql(path_, "UPDATE hidden_runs SET touched_ms = 0");
    internal::Shrink(*store_);
    EXPECT_EQ(Hidden(), 0);
    return false;
  });
  ExpectTidy();
  EXPECT_EQ(Runs(), 2);
  EXPECT_TRUE(CellsOf(*store_) == before_);
}

TEST_F(LargeCompaction, BringsBackNothingThatWasPrunedOrCoarsened) {
  CompactWith([&] {
    StoreWriter writer(*store_);
    writer.PruneBefore(Time(10min));
    writer.Coarsen({{.to = Time(1h)}, internal::Periods(10min)});
    writer.Commit();
    before_ = CellsOf(*store_);
    return false;
  });
  ExpectTidy();
  EXPECT_EQ(before_.size(), 16U * 45 + 1);
  EXPECT_TRUE(CellsOf(*store_) == before_);
}

TEST_F(LargeCompaction, WhatAStopOrAKillLeavesIsCollectedLater) {
  CompactWith([] { return true; });
  EXPECT_EQ(Runs(), 3);
  internal::Shrink(*store_);
  ExpectTidy();

  // The compactor does not clean up after this exception, just as it would not after a kill.
  EXPECT_THROW(CompactWith([]() -> bool { throw std::logic_error("killed"); }), std::logic_error);
  EXPECT_THAT(FaultsOf(path_), IsEmpty());
  EXPECT_EQ(SqlInteger(*store_, "SELECT count(*) FROM hidden_runs WHERE input IS NOT NULL"), 1);
  Settle(*store_);
  ExpectTidy();
  EXPECT_TRUE(CellsOf(*store_) == before_);
}

TEST_F(LargeCompaction, StopsWaitingForTheLockWhenToldTo) {
  const StalledDisk stalled(path_);
  const auto deadline = std::chrono::steady_clock::now() + 500ms;
  EXPECT_FALSE(Compactor(*store_).Step(true, [&] { return std::chrono::steady_clock::now() > deadline; }));
}

class Compaction : public testing::Test {
 protected:
  int64_t Commit(int64_t bucket, uint64_t id) { return CommitCells(*store_, {{{"a", bucket}, BodyOfIds({id}, 14)}}); }
  int64_t RunsInBlock0() { return SqlInteger(*store_, "SELECT count(*) FROM runs WHERE level = 0 AND block = 0"); }

  const TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const std::unique_ptr<Store> store_ = Store::OpenOrCreate(path_, {});
};

TEST_F(Compaction, WithNothingToDoTakesNoWriteLock) {
  Commit(1, 1);
  const StalledDisk stalled(path_);
  Compactor compactor(*store_);
  for (const bool settle : {false, true}) EXPECT_FALSE(compactor.Step(settle, Never));
}

TEST_F(Compaction, LeavesARecentBlockAloneUntilItSettles) {
  Compactor compactor(*store_);
  for (const int64_t bucket : {1, 2, 300}) Commit(bucket, 1);
  EXPECT_FALSE(compactor.Step(false, Never));
  EXPECT_TRUE(compactor.Step(true, Never));
  EXPECT_EQ(RunsInBlock0(), 1);
}

TEST_F(Compaction, NeverMergesAcrossAPublishBookmark) {
  const auto publish_up_to = [&](int64_t cursor) {
    StoreWriter writer(*store_);
    internal::WriteBookmark(*store_, "publish x", cursor);
    writer.Commit();
  };
  Commit(1, 1);
  publish_up_to(Commit(1, 2));
  Commit(1, 3);
  Commit(1, 4);
  const int64_t end = Commit(300, 5);
  Settle(*store_);
  EXPECT_EQ(RunsInBlock0(), 2);
  publish_up_to(end);
  Settle(*store_);
  EXPECT_EQ(RunsInBlock0(), 1);
}

TEST_F(Compaction, ErasesWhatRetentionHasExpired) {
  Cells cells;
  for (int64_t bucket = 0; bucket < 512; ++bucket) cells.emplace(std::pair("a", bucket), BodyOfIds({1}, 14));
  CommitCells(*store_, cells);
  // Expiry must go by the headers alone, so it works while the parts cannot be read.
  RunSql(path_, "CREATE TABLE saved AS SELECT * FROM parts; UPDATE parts SET bytes = x'00'");
  StoreWriter writer(*store_);
  writer.ExpireBefore(Time(400min));
  writer.Commit();
  RunSql(path_, "REPLACE INTO parts SELECT * FROM saved");
  Settle(*store_);
  EXPECT_EQ(SqlInteger(*store_, "SELECT sum(cells) FROM runs"), 112);
  EXPECT_EQ(SqlInteger(*store_, "SELECT count(*) FROM parts"), 2);
}

TEST_F(Compaction, ReportsDamageOnceAndThenWorksAroundIt) {
  Commit(1, 1);
  Commit(1, 2);
  RunSql(path_, "UPDATE parts SET bytes = x'00'");
  Commit(1, 3);
  for (const int64_t bucket : {300, 301, 600}) Commit(bucket, 1);
  Compactor compactor(*store_);
  EXPECT_THROW(compactor.Step(true, Never), internal::DamageError);
  while (compactor.Step(true, Never)) {
  }
  EXPECT_EQ(SqlInteger(*store_, "SELECT count(*) FROM runs WHERE block = 1"), 1);
}

// Returns how many bytes this process has passed to write() and its relatives.
uint64_t BytesWritten() {
  const std::string text = ReadFile("/proc/self/io");
  return std::stoull(text.substr(text.find("wchar:") + 6));
}

TEST_F(Compaction, SmallCommitsOverManyStreamsWriteAtMost300BytesAnEvent) {
  constexpr uint64_t kCommits = 100;
  constexpr uint64_t kEvents = 1000;
  Random random(1);
  Compactor compactor(*store_);
  const uint64_t before = BytesWritten();
  for (uint64_t commit = 0; commit < kCommits; ++commit) {
    internal::CellBuffer buffer(14);
    for (uint64_t event = 0; event < kEvents; ++event) {
      buffer.Add("campaign-" + std::to_string(random() % 1000), static_cast<int64_t>(250 + commit / 6),
                 BodyOfIds({random()}, 14));
    }
    internal::ThreadArena alone(1);
    StoreWriter writer(*store_);
    writer.Append(buffer.TakeRuns(), alone);
    writer.Commit();
    while (compactor.Step(commit + 1 == kCommits, Never)) {
    }
  }
  store_->database().Checkpoint();
  const uint64_t per_event = (BytesWritten() - before) / (kCommits * kEvents);
  std::printf("%d bytes an event\n", static_cast<int>(per_event));
  EXPECT_LE(per_event, 300U);
}

TEST(DeadRuns, AreStillDeletedAfterAnErrorOfTheDisk) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  for (int failing_row = 0; failing_row < 20; ++failing_row) {
    internal::HiddenRuns(*store).AddDead(99);
    Compactor compactor(*store);
    store->database().set_before_row([left = failing_row]() mutable {
      if (left-- == 0) throw internal::StoreError("the disk failed");
    });
    try {
      compactor.Step(false, Never);
    } catch (const internal::StoreError&) {  // NOLINT(bugprone-empty-catch): the next steps must recover.
    }
    store->database().set_before_row({});
    compactor.Finish();
    EXPECT_EQ(SqlInteger(*store, "SELECT count(*) FROM hidden_runs"), 0) << failing_row;
  }
}

TEST(LateEvents, CompactionRollsUpASteadyFlowWhileItsBlocksAreRecent) {
  const TempFolder folder;
  const std::unique_ptr<Store> store = Store::OpenOrCreate(folder / "s.db", {});
  internal::Compactor compactor(*store);
  for (int64_t commit = 0; commit < 12; ++commit) {
    Cells cells;
    for (int64_t block = 0; block < 400; ++block)
      cells.emplace(std::pair("a", 256 * block + commit), BodyOfIds({1}, 14));
    CommitCells(*store, cells);
    while (compactor.Step(false, [] { return false; })) {
    }
    ASSERT_LE(SqlInteger(*store, "SELECT count(*) FROM runs WHERE rolled = 0"), 256) << commit;
  }
  EXPECT_LT(SqlInteger(*store, "SELECT count(*) FROM runs"), 400 * 9);
  EXPECT_THAT(FaultsOf(folder / "s.db"), testing::IsEmpty());
}

}  // namespace
}  // namespace headcount::test
