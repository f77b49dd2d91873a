// Tests dropping streams, and the dry runs of drop and prune.
#include "tasks/drop.h"

#include "ingest/store/bucket_counter.h"
#include "ingest/store/compactor.h"
#include "tasks/prune.h"
#include "tests/support/format1_store.h"

namespace headcount::test {
namespace {

using std::chrono::days;

class Dropping : public testing::Test {
 protected:
  static constexpr int kPrecision = 8;
  static constexpr std::string_view kSecret = "secret-customer";

  // Makes so many dense cells, over so long a time, that the store has nodes across streams and at a higher level.
  Dropping() {
    Random random(3);
    for (int stream = 0; stream < 60; ++stream) {
      const bool secret = stream % 10 == 3;
      const std::string name = std::to_string(stream).append("/").append(secret ? kSecret : "kept");
      for (int cell = 0; cell < 200; ++cell) {
        const std::pair place(name, internal::Milliseconds(kStart) / 60'000 + Between<int64_t>(random, 0, 5000));
        const internal::SketchBody body = BodyOfIds(RandomIds(cell % 2 == 0 ? 200 : 3, random()), kPrecision);
        all_.insert_or_assign(place, body);
        if (!secret) kept_.insert_or_assign(place, body);
      }
    }
  }

  void Write(bool old_format) {
    if (old_format) return WriteFormat1Store(path_, kPrecision, all_);
    const auto store = internal::Store::OpenOrCreate(path_, {.precision = kPrecision});
    CommitCells(*store, all_);
    internal::Settle(*store);
  }

  const TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const tasks::DropOptions drop_{.store = path_, .patterns = {"*/secret*"}};
  Cells all_;
  Cells kept_;
};

TEST_F(Dropping, LeavesNoTraceInANodeOrInTheFile) {
  for (const bool old_format : {false, true}) {
    std::filesystem::remove(path_);
    Write(old_format);
    const std::string before = ReadFile(path_);
    ASSERT_NE(before.find(kSecret), std::string::npos);
    // Another connection stays open, so the write-ahead log outlives the drop.
    const auto other = internal::Store::Open(path_);
    internal::BucketCounter counter;
    ASSERT_TRUE(old_format || counter.Count(*other) == all_.size());
    ASSERT_TRUE(old_format || SqlInteger(*other, "SELECT max(level) FROM runs") > 0);

    EXPECT_EQ(tasks::RunDrop(drop_).size(), 6U);
    EXPECT_TRUE(CellsOf(*other) == kept_);
    EXPECT_EQ(counter.Count(*other), kept_.size());
    const internal::CheckOutcome check = internal::CheckStore(*other);
    EXPECT_THAT(check.first_faults, testing::IsEmpty());
    EXPECT_GT(check.nodes, 1000U);
    internal::SketchBody united(kPrecision);
    for (const auto& [place, body] : kept_) united.Merge(body);
    EXPECT_EQ(Engine({.path = path_}).Union(), internal::SketchAccess::Make(united, {}));
    EXPECT_EQ((ReadFile(path_) + ReadFile(path_ + "-wal")).find(kSecret), std::string::npos);
    EXPECT_LT(ReadFile(path_).size(), before.size());
  }
}

TEST_F(Dropping, FailsIfAReaderKeepsOldPagesAndFinishesLater) {
  Write(false);
  const auto other = internal::Store::Open(path_);
  {
    const internal::StoreSnapshot reading(*other);
    EXPECT_THAT(ErrorOf([&] { return tasks::RunDrop(drop_); }), testing::HasSubstr("dropped, but not erased"));
  }
  EXPECT_THAT(tasks::RunDrop(drop_), testing::IsEmpty());
  EXPECT_EQ((ReadFile(path_) + ReadFile(path_ + "-wal")).find(kSecret), std::string::npos);
}

TEST_F(Dropping, AStreamThatGetsNewEventsHasOnlyThose) {
  Engine engine({.path = path_});
  engine.NewWriter().Add(engine.Stream("a/secret"), kStart, Sequence(5000));
  engine.Flush();
  tasks::RunDrop(drop_);
  EXPECT_EQ(engine.Estimate().value, 0U);
  engine.NewWriter().Add(engine.Stream("a/secret"), kStart, 1);
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 1U);
}

TEST_F(Dropping, DryRunsChangeNothingAndForetellTheResult) {
  for (const bool old_format : {false, true}) {
    std::filesystem::remove(path_);
    Write(old_format);
    std::string before = ReadFile(path_);
    EXPECT_EQ(tasks::RunDrop({.store = path_, .patterns = drop_.patterns, .dry_run = true}).size(), 6U);
    EXPECT_THAT(tasks::RunDrop({.store = path_, .patterns = {"typo"}}), testing::IsEmpty());
    for (tasks::PruneOptions& options : std::vector<tasks::PruneOptions>{
             {path_, kStart + 50h, 1h}, {path_, kStart + 90min}, {path_, kStart + days(3), days(1)}}) {
      options.dry_run = true;
      const tasks::PruneSummary told = tasks::RunPrune(options);
      EXPECT_TRUE(ReadFile(path_) == before);
      options.dry_run = false;
      const tasks::PruneSummary done = tasks::RunPrune(options);
      EXPECT_LT(done.buckets_after, done.buckets_before);
      EXPECT_EQ(std::tie(told.buckets_before, told.buckets_after, told.horizon, told.coarse),
                std::tie(done.buckets_before, done.buckets_after, done.horizon, done.coarse));
      before = ReadFile(path_);
    }
  }
}

}  // namespace
}  // namespace headcount::test
