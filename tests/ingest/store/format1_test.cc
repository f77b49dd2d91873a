// Tests reading a store of format 1, finding damage in one, and upgrading one.
#include <thread>

#include "ingest/store/bookmarks.h"
#include "ingest/store/changes.h"
#include "ingest/store/upgrade.h"
#include "tests/support/format1_store.h"

namespace headcount::test {
namespace {

using internal::Store;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

class Format1 : public testing::Test {
 protected:
  Format1() {
    for (uint64_t i = 0; i < 40; ++i) {
      cells_.emplace(std::pair(i % 4 == 0 ? "b" : "a", first_ + static_cast<int64_t>(i)),
                     BodyOfIds(Sequence(1 + i * i % 50, i * 10), 8));
    }
    WriteFormat1Store(path_, 8, cells_);
  }

  int Format() const { return Store::Open(path_)->ReadFormat(); }
  std::string ErrorOfUpgrade() const {
    return ErrorOf([&] { return internal::UpgradeStore(*Store::Open(path_)); });
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const int64_t first_ = internal::Milliseconds(kStart) / 60'000;
  Cells cells_;
};

TEST_F(Format1, ReadingChangesNothing) {
  const std::string before = ReadFile(path_);
  EXPECT_THAT(FaultsOf(path_), IsEmpty());
  {
    Engine engine({.path = path_});
    EXPECT_EQ(engine.Series({}, {.every = 1min}).size(), 40U);
    EXPECT_EQ(engine.Streams().size(), 2U);
    EXPECT_EQ(engine.Stats().buckets, 40U);
    engine.Flush();
  }
  EXPECT_EQ(ReadFile(path_), before);
}

TEST_F(Format1, TheFirstCommitUpgradesAndOtherConnectionsFollow) {
  const auto series = [](const Engine& engine) {
    return engine.Series({.streams = {"a", "b"}}, {.every = 7min, .by_stream = true});
  };
  const Engine reader({.path = path_});
  const std::vector<SeriesRow> before = series(reader);
  const std::unique_ptr<Store> held = Store::Open(path_);
  internal::MakeReadable(*held);

  Engine engine({.path = path_});
  engine.NewWriter().Add(engine.Stream("c"), kStart, 1);
  engine.Flush();
  EXPECT_EQ(Format(), 2);
  EXPECT_THAT(FaultsOf(path_), IsEmpty());
  EXPECT_EQ(series(reader), before);
  EXPECT_EQ(reader.Stats().buckets, 41U);
  EXPECT_TRUE(CellsOf(*held) == cells_);
}

TEST_F(Format1, OnlyOneOfSeveralUpgradesAtOnceDoesIt) {
  std::atomic<int> upgrades{0};
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads)
    thread = std::thread([&] { upgrades += internal::UpgradeStore(*Store::Open(path_)) ? 1 : 0; });
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(upgrades, 1);
  EXPECT_TRUE(CellsOf(*Store::Open(path_)) == cells_);
}

TEST_F(Format1, ABucketThatFailsItsChecksumStopsOnlyTheQueriesThatNeedItAfterTheUpgradeToo) {
  RunSql(path_, "UPDATE sketches SET sketch = CAST(sketch || 'x' AS BLOB) WHERE level = 0 AND first = " +
                    std::to_string(first_));
  const std::string fault = "from 2024-03-01T00:00:00Z: it is missing";
  EXPECT_THAT(FaultsOf(path_), testing::ElementsAre(HasSubstr(fault)));
  Engine engine({.path = path_});
  EXPECT_THAT(ErrorOf([&] { return engine.Estimate({.to = kStart + 1min}); }), HasSubstr(fault));
  for (const char* stream : {"a", "b"}) engine.NewWriter().Add(engine.Stream(stream), kStart, 12345);
  engine.Flush();
  EXPECT_EQ(Format(), 2);
  EXPECT_EQ(engine.Stats().buckets, 41U);
  EXPECT_THAT(ErrorOf([&] { return engine.Estimate({.streams = {"b"}}); }), HasSubstr(fault));
  EXPECT_EQ(engine.Estimate({.streams = {"a"}, .to = kStart + 1min}).value, 1U);
  EXPECT_GT(engine.Estimate({.streams = {"b"}, .from = kStart + 1min}).value, 0U);
  EXPECT_THAT(FaultsOf(path_), testing::SizeIs(1));
}

TEST_F(Format1, ASketchInAnotherPlace) {
  RunSql(path_, "UPDATE streams SET name = CAST('c' AS BLOB) WHERE name = CAST('b' AS BLOB)");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("it is missing")));
  EXPECT_THROW(std::ignore = Engine({.path = path_}).Estimate({.streams = {"c"}}), Error);
}

TEST_F(Format1, ANodeThatLagsBehindItsChildrenChangesNoAnswer) {
  cells_.at({"b", first_}).Merge(BodyOfIds(Sequence(500, 10'000), 8));
  WriteFormat1Store(folder_ / "later.db", 8, cells_);
  RunSql(path_, "ATTACH '" + folder_ / "later.db" +
                    "' AS later; REPLACE INTO sketches SELECT * FROM later.sketches WHERE level = 0");
  EXPECT_EQ(Engine({.path = path_}).Union(), Engine({.path = folder_ / "later.db"}).Union());
  internal::UpgradeStore(*Store::Open(path_));
  EXPECT_THAT(FaultsOf(path_), IsEmpty());
}

TEST_F(Format1, AMissingNodeChangesNoAnswer) {
  const Sketch before = Engine({.path = path_}).Union();
  RunSql(path_, "DELETE FROM sketches WHERE level > 0");
  EXPECT_EQ(Engine({.path = path_}).Union(), before);
}

TEST_F(Format1, AMissingStream) {
  RunSql(path_, "DELETE FROM streams WHERE name = CAST('b' AS BLOB)");
  EXPECT_THAT(FaultsOf(path_), Contains("it has 30 buckets, and should have 40"));
  EXPECT_THAT(ErrorOfUpgrade(), HasSubstr("it has 30 buckets, and should have 40"));
  EXPECT_EQ(Format(), 1);
}

TEST_F(Format1, AChangedState) {
  RunSql(path_, "UPDATE state SET horizon = 5");
  EXPECT_THAT(ErrorOfUpgrade(), HasSubstr("its state fails its checksum"));
}

// The first release wrote this store. It has dense and sparse buckets in many blocks, a horizon and two coarse spans.
// It collected from one channel, and was published to two at different times, with more events after each.
TEST(Upgrade, KeepsAllOfTheGoldenStoreAndWhatEachPublisherHasLeftToSend) {
  const TempFolder folder;
  std::ofstream(folder / "s.db", std::ios::binary) << ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/store-v1-fleet.db");
  const std::unique_ptr<Store> store = Store::Open(folder / "s.db");
  const internal::StoreState before = store->CurrentState();
  const Cells cells = CellsOf(*store);
  std::map<std::string, int64_t> bookmarks;
  for (auto rows = store->database().Select("SELECT * FROM bookmarks"); rows.Next();)
    bookmarks.emplace(rows.Bytes(0), rows.Integer(1));
  ASSERT_EQ(bookmarks.size(), 4U);
  std::map<int64_t, Cells> unpublished;
  for (const auto& [name, position] : bookmarks) {
    if (!name.starts_with(internal::kPublishBookmark)) continue;
    for (auto rows = store->database().Select(
             "SELECT name, first FROM sketches JOIN streams ON id = stream WHERE level = 0 AND change > ?", position);
         rows.Next();) {
      unpublished[position].insert(*cells.find({std::string(rows.Bytes(0)), rows.Integer(1)}));
    }
  }
  ASSERT_EQ(unpublished.size(), 2U);

  std::vector<uint64_t> reports;
  EXPECT_TRUE(internal::UpgradeStore(*store, [&](uint64_t done, uint64_t total) {
    reports.push_back(done);
    EXPECT_EQ(total, cells.size());
  }));
  EXPECT_THAT(reports, testing::ElementsAre(0, cells.size()));
  EXPECT_THAT(FaultsOf(folder / "s.db"), IsEmpty());
  EXPECT_TRUE(CellsOf(*store) == cells);
  const internal::StoreState after = store->CurrentState();
  EXPECT_EQ(after.horizon, before.horizon);
  EXPECT_EQ(after.grid.coarse().size(), 2U);
  EXPECT_EQ(internal::CoarseSpansText(after.grid), internal::CoarseSpansText(before.grid));
  for (const auto& [name, position] : bookmarks) EXPECT_EQ(internal::ReadBookmark(*store, name), position);
  for (const auto& [cursor, expected] : unpublished) {
    Cells sent;
    internal::ChangePosition position{.cursor = cursor};
    internal::ForEachChange(*store, after, position, [&](const internal::Change& change) {
      return sent.emplace(std::pair(change.stream, after.grid.NumberOf(change.bucket.from)), change.cell.ToBody())
          .second;
    });
    EXPECT_TRUE(sent == expected) << cursor;
  }
  // This is how a publisher of the first release saves its bookmark, without looking at the format.
  EXPECT_THROW(RunSql(folder / "s.db", "REPLACE INTO bookmarks VALUES (x'00', 1)"), Error);
}

}  // namespace
}  // namespace headcount::test
