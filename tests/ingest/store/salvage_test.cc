// Tests that damage costs only the damaged data.
#include "ingest/store/changes.h"
#include "ingest/store/compactor.h"
#include "ingest/store/merge_stores.h"
#include "tests/support/format1_store.h"

namespace headcount::test {
namespace {

using internal::PartKind;
using internal::Store;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

// Run 1 has several pages of quiet streams, and one dense cell. Run 2 is in the next block.
class Salvage : public testing::Test {
 protected:
  static constexpr int kPrecision = 8;
  static constexpr int64_t kFirstBucket = 111'286 * 256;  // 2024-03-02T04:16:00Z

  Salvage() {
    for (uint64_t i = 0; i < 1000; ++i)
      cells_.emplace(std::pair("s" + std::to_string(1000 + i), kFirstBucket + static_cast<int64_t>(i % 2)),
                     BodyOfIds(Sequence(20, i), kPrecision));
    cells_.emplace(std::pair("busy", kFirstBucket), BodyOfIds(Sequence(100), kPrecision));
    cells_.emplace(std::pair("later", kFirstBucket + 256), BodyOfIds({1}, kPrecision));
    CommitCells(*Store::OpenOrCreate(path_, {.precision = kPrecision}), cells_);
  }

  void DamagePart(PartKind kind, size_t number) const {
    RunSql(path_,
           "UPDATE parts SET bytes = zeroblob(99) WHERE key = " + std::to_string(internal::PartKey(1, kind, number)));
  }

  // Salvages a store into a new one, and returns the losses. `lost_` gets the cells that are missing.
  std::vector<std::string> SalvageFrom(const std::string& source) {
    const TempFolder target;
    std::vector<std::string> losses;
    internal::MergeStores(target / "new.db", {&source, 1}, {},
                          [&](const internal::Loss& loss) { losses.push_back(loss.Describe()); });
    EXPECT_THAT(FaultsOf(target / "new.db"), IsEmpty());
    lost_ = cells_;
    for (const auto& [place, body] : CellsOf(*Store::Open(target / "new.db"))) {
      EXPECT_TRUE(cells_.at(place) == body);
      lost_.erase(place);
    }
    return losses;
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  Cells cells_;
  Cells lost_;
};

TEST_F(Salvage, ADamagedSketchCostsOneBucket) {
  DamagePart(PartKind::kDense, 0);
  EXPECT_THAT(SalvageFrom(path_),
              ElementsAre(StartsWith("stream 'busy' from 2024-03-02T04:16:00Z to 2024-03-02T04:17:00Z: sketch 0")));
  EXPECT_EQ(lost_.size(), 1U);
}

TEST_F(Salvage, ADamagedPageCostsTheStreamsThatAreListed) {
  DamagePart(PartKind::kPage, 1);
  const std::vector<std::string> losses = SalvageFrom(path_);
  ASSERT_FALSE(lost_.empty());
  const std::string next = cells_.upper_bound(lost_.rbegin()->first)->first.first;
  EXPECT_THAT(losses, ElementsAre(StartsWith("the streams from '" + lost_.begin()->first.first + "' and before '" +
                                             next + "' from 2024-03-02T04:16:00Z to 2024-03-02T04:18:00Z: page 1")));
}

TEST_F(Salvage, ADamagedIndexOrStateCostsNoBucket) {
  DamagePart(PartKind::kIndex, 0);
  EXPECT_THAT(SalvageFrom(path_), IsEmpty());
  RunSql(path_, "UPDATE state SET horizon = 99999999");
  EXPECT_THAT(SalvageFrom(path_), ElementsAre(HasSubstr("its state fails its checksum")));
  EXPECT_TRUE(lost_.empty());
}

TEST_F(Salvage, ADamagedOrMissingHeaderCostsItsRun) {
  RunSql(path_, "UPDATE runs SET cells = 7 WHERE id = 2");
  EXPECT_THAT(SalvageFrom(path_),
              ElementsAre(StartsWith("any stream from 2024-03-02T08:32:00Z to 2024-03-02T12:48:00Z")));
  EXPECT_EQ(lost_.size(), 1U);
  RunSql(path_, "DELETE FROM runs WHERE id = 2");
  EXPECT_THAT(SalvageFrom(path_), ElementsAre(StartsWith("any stream at any time")));
  EXPECT_EQ(lost_.size(), 1U);
}

TEST_F(Salvage, ARunThatDamageMakesLookLikeATreeNodeIsNotLostInSilence) {
  for (const std::string change : {"level = 2", "level = 64", "level = 0, rolled = 4"}) {
    RunSql(path_, "UPDATE runs SET " + change + " WHERE id = 2");
    EXPECT_THAT(SalvageFrom(path_), testing::Not(IsEmpty())) << change;
  }
}

TEST_F(Salvage, WhicheverPageOfEitherFormatIsWipedNothingIsLostInSilence) {
  const std::string old = folder_ / "old.db";
  WriteFormat1Store(old, kPrecision, cells_);
  for (const std::string& path : {path_, old}) {
    const std::string good = ReadFile(path);
    size_t mostly_saved = 0;
    for (size_t offset = 4096; offset < good.size(); offset += 4096) {
      std::ofstream(path, std::ios::binary) << std::string(good).replace(offset, 4096, 4096, '\0');
      try {
        const std::vector<std::string> losses = SalvageFrom(path);
        EXPECT_TRUE(lost_.empty() || !losses.empty()) << offset;
        if (lost_.size() < cells_.size() / 2) ++mostly_saved;
      } catch (const internal::StoreError& error) {
        EXPECT_EQ(offset, 2 * 4096U) << "only the settings are indispensable: " << error.what();
      }
    }
    // The others are the roots of a few tables.
    EXPECT_GE(mostly_saved, good.size() / 4096 - 9) << path;
  }
}

TEST_F(Salvage, APublisherPassesOverDamage) {
  DamagePart(PartKind::kDense, 0);
  const auto store = Store::Open(path_);
  const internal::Database::Transaction transaction(store->database(), internal::Database::Transaction::kRead);
  internal::ChangePosition position;
  std::set<std::string> sent;
  size_t losses = 0;
  internal::ForEachChange(
      *store, store->ReadState(), position,
      [&](const internal::Change& change) {
        sent.emplace(change.stream);
        return true;
      },
      [&](const internal::Loss&) { ++losses; });
  EXPECT_EQ(sent.size(), cells_.size() - 1);
  EXPECT_EQ(losses, 1U);
}

TEST_F(Salvage, CommitsExpiryAndCompactionGoOnBesideDamage) {
  DamagePart(PartKind::kPage, 0);
  RunSql(path_,
         "UPDATE runs SET cells = 7 WHERE id = 2; INSERT INTO bookmarks VALUES ('x', 1, 1); INSERT INTO hidden_runs "
         "VALUES (99, NULL, NULL, 0)");
  const Time first = internal::TimeAt(kFirstBucket * 60'000);
  {
    Engine engine({.path = path_, .retention = std::chrono::years(100)});
    for (uint64_t id = 0; id < 20; ++id) {
      for (const Time time : {first + 5min, first + 300min}) engine.NewWriter().Add(engine.Stream("busy"), time, id);
      engine.Flush();
    }
  }
  const auto store = Store::Open(path_);
  EXPECT_LE(SqlInteger(*store, "SELECT count(*) FROM runs"), 2 + 1 + 7)
      << "the damaged ones, a quiet block and the newest";
  EXPECT_EQ(Engine({.path = path_}).Estimate({.streams = {"busy"}, .from = first + 5min, .to = first + 6min}).value,
            20U);
}

TEST_F(Salvage, AFileThatIsCutShortCostsOnlyItsEnd) {
  std::filesystem::resize_file(path_, std::filesystem::file_size(path_) - 4096);
  EXPECT_THAT(SalvageFrom(path_), testing::Not(IsEmpty()));
  EXPECT_LT(lost_.size(), cells_.size() / 2);
}

TEST_F(Salvage, AWipedStateOrEmptyListOfCoarseSpansCostsNoBucket) {
  const std::string good = ReadFile(path_);
  for (const size_t page : {4U, 5U}) {
    std::ofstream(path_, std::ios::binary) << std::string(good).replace((page - 1) * 4096, 4096, 4096, '\0');
    EXPECT_EQ(SalvageFrom(path_).empty(), page == 4);
    EXPECT_TRUE(lost_.empty()) << page;
  }
}

TEST_F(Salvage, LostCoarseSpansAreRefusedAndLeaveNoTarget) {
  {
    const auto store = Store::Open(path_);
    internal::StoreWriter writer(*store);
    writer.Coarsen({{.to = kStart + 72h}, internal::Periods(1h)});
    writer.Commit();
  }
  const std::string bytes = ReadFile(path_).replace(size_t{3} * 4096, 4096, 4096, '\0');
  std::ofstream(path_, std::ios::binary) << bytes;
  EXPECT_EQ(
      ErrorOf([&] { return internal::MergeStores(folder_ / "new.db", {&path_, 1}, {}, [](const internal::Loss&) {}); }),
      "nothing can be salvaged from " + path_ +
          ": the widths of its coarse buckets are lost; restore it from a backup, or ingest its events again");
  EXPECT_FALSE(std::filesystem::exists(folder_ / "new.db"));
}

TEST_F(Salvage, ACommitThatDamageStopsSaysWhereEventsMustGo) {
  const int64_t root = SqlInteger(*Store::Open(path_), "SELECT rootpage FROM sqlite_schema WHERE name = 'parts'");
  const std::string bytes = ReadFile(path_).replace(static_cast<size_t>(root - 1) * 4096, 4096, 4096, '\0');
  std::ofstream(path_, std::ios::binary) << bytes;
  Engine engine({.path = path_});
  engine.NewWriter().Add(engine.Stream("a"), kStart, 1);
  EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), HasSubstr("so new events must go to another store"));
}

TEST_F(Salvage, AQueryWithAnOpenEndPassesOverADamagedHeaderOutsideItsRange) {
  const Time second_block = internal::TimeAt((kFirstBucket + 256) * 60'000);
  RunSql(path_, "UPDATE runs SET cells = cells + 1 WHERE id = 1");
  EXPECT_EQ(Engine({.path = path_}).Series({.from = second_block}, {}).at(0).value, 1U);
  RunSql(path_, "UPDATE runs SET cells = cells - 1");
  EXPECT_EQ(Engine({.path = path_}).Series({.streams = {"busy"}, .to = second_block}, {}).size(), 1U);
}

}  // namespace
}  // namespace headcount::test
