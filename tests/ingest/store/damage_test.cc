// Tests that the store check finds each kind of damage, and that damage never silently causes a wrong answer.
#include "core/runs/page.h"
#include "ingest/store/bookmarks.h"
#include "ingest/store/compactor.h"
#include "ingest/store/merge_stores.h"
#include "ingest/store/run_table.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using internal::PartKind;
using internal::RunRecord;
using testing::Contains;
using testing::HasSubstr;

// Run 1 of the store has dense and sparse cells, nodes of its streams, and a group. Ten more blocks follow it, so that
// it is rolled up.
class Damage : public testing::Test {
 protected:
  Damage() {
    Cells cells;
    for (uint64_t i = 0; i < 50; ++i) {
      const auto minute = static_cast<int64_t>(i < 40 ? i : (i - 39) * 256);
      cells.emplace(std::pair(i % 4 == 0 ? "b" : "a", first_ + minute), BodyOfIds(Sequence(1 + i * i % 50, i * 10), 8));
    }
    const auto store = internal::Store::OpenOrCreate(path_, {.precision = 8});
    CommitCells(*store, cells);
    internal::Settle(*store);
    EXPECT_THAT(FaultsOf(path_), testing::IsEmpty());
  }

  // Changes the store as a faulty release might, so that all its checksums are right. `change` gets the record of
  // run 1.
  void Miswrite(const std::function<void(internal::Store&, internal::RunEditor&, RunRecord)>& change) const {
    const auto store = internal::Store::Open(path_);
    internal::Database::Transaction transaction(store->database(), internal::Database::Transaction::kWrite);
    internal::StoreState state = store->ReadState();
    internal::RunEditor editor(*store, state);
    change(*store, editor, internal::RunTable(*store).InBlocks(0, internal::kAllBuckets).at(0));
    store->WriteState(state);
    transaction.Commit();
  }

  // The parts of a run, which has one page.
  struct Parts {
    RunRecord record;
    internal::RunIndex index;
    internal::Page page;
    std::vector<internal::SharedBody> dense{};
  };

  // Returns the faults that the store has while run 1 is replaced by a changed copy.
  std::vector<std::string> FaultsWith(const std::function<void(Parts&)>& change) const {
    const std::string good = ReadFile(path_);
    Miswrite([&](internal::Store& store, internal::RunEditor& editor, const RunRecord& record) {
      const internal::StoredRun run(store, record);
      Parts parts{record, run.index(), *run.ReadPage(0)};
      for (size_t i = 0; i < run.index().dense_count; ++i) parts.dense.push_back(run.ReadDense(i));
      change(parts);
      editor.Erase(record);
      internal::RunOutput output;
      output.AddPage(parts.page);
      for (const internal::SharedBody& body : parts.dense) output.AddDense(body, nullptr);
      output.Finish(parts.record.header, parts.index);
      internal::ThreadArena alone(1);
      editor.Add(parts.record, output, alone);
    });
    std::vector<std::string> faults = FaultsOf(path_);
    std::ofstream(path_, std::ios::binary) << good;
    return faults;
  }

  std::string ErrorOfOpening() {
    const std::string before = ReadFile(path_);
    std::string error = ErrorOf([&] { return Engine({.path = path_}); });
    EXPECT_EQ(ReadFile(path_), before);
    return error;
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const int64_t first_ = internal::Milliseconds(kStart) / 60'000;
};

TEST_F(Damage, APartThatFailsItsChecksumOrIsMissingStopsOnlyTheQueriesThatNeedIt) {
  const std::string good = ReadFile(path_);
  for (const auto& [kind, name] : {std::pair(PartKind::kIndex, "the index"), std::pair(PartKind::kPage, "page 0"),
                                   std::pair(PartKind::kDense, "sketch 0")}) {
    for (const auto& [sql, cause] :
         {std::pair("UPDATE parts SET bytes = CAST(bytes || 'x' AS BLOB)", "it fails its checksum"),
          std::pair("DELETE FROM parts", "it is missing")}) {
      std::ofstream(path_, std::ios::binary) << good;
      RunSql(path_, sql + (" WHERE key = " + std::to_string(internal::PartKey(1, kind, 0))));
      const std::string fault = name + (" of run 1 of level 0 from 2024-03-01T00:00:00Z: " + std::string(cause));
      EXPECT_THAT(FaultsOf(path_), testing::ElementsAre(fault));
      Engine engine({.path = path_});
      EXPECT_THAT(ErrorOf([&] { return engine.Series({}, {.every = 1min, .by_stream = true}); }), HasSubstr(fault));
      engine.NewWriter().Add(engine.Stream("b"), kStart + 100h, 12345);
      engine.Flush();
      EXPECT_EQ(engine.Estimate({.from = kStart + 100h}).value, 1U);
    }
  }
}

TEST_F(Damage, APartInAnotherPlace) {
  const auto key = [](size_t number) { return std::to_string(internal::PartKey(1, PartKind::kDense, number)); };
  RunSql(path_, "UPDATE parts SET bytes = (SELECT bytes FROM parts WHERE key = " + key(0) + ") WHERE key = " + key(1));
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("sketch 1 of run 1 of level 0 from 2024-03-01T00:00:00Z: it fails")));
}

TEST_F(Damage, AChangedRowOfAnyTable) {
  Miswrite(
      [](internal::Store& store, internal::RunEditor&, const RunRecord&) { internal::WriteBookmark(store, "x", 1); });
  const std::string good = ReadFile(path_);
  for (const auto& [sql, fault] : std::vector<std::pair<std::string, std::string>>{
           {"UPDATE runs SET block = block - 1 WHERE id = 1", "the header of run 1 fails its checksum"},
           {"UPDATE runs SET rolled = 0 WHERE id = 1", "the header of run 1 fails its checksum"},
           {"UPDATE runs SET slots = x'01' WHERE id = 1", "the header of run 1 fails its checksum"},
           {"DELETE FROM runs WHERE id = 11; DELETE FROM parts WHERE key >> 28 = 11", "not the one that was committed"},
           {"INSERT INTO parts VALUES (1 << 50, x'00')", "and its runs have"},
           {"INSERT INTO hidden_runs VALUES (1, NULL, NULL, 0)", "hidden run 1 fails its checksum"},
           {"UPDATE bookmarks SET position = 2", "the bookmark 'x' fails its checksum"}}) {
    std::ofstream(path_, std::ios::binary) << good;
    RunSql(path_, sql);
    EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr(fault))) << sql;
  }
}

TEST_F(Damage, ADamagedListOfDeadRunsDeletesNothing) {
  RunSql(path_, "INSERT INTO hidden_runs VALUES (1, NULL, NULL, 0)");
  const auto store = internal::Store::Open(path_);
  EXPECT_THROW(internal::Settle(*store), internal::DamageError);
  EXPECT_EQ(CellsOf(*store).size(), 50U);
}

TEST_F(Damage, ARunThatDisagreesWithItself) {
  const auto other = std::make_shared<internal::SketchBody>(BodyOfIds(Sequence(900, 70'000), 8));
  const auto first_entry = [](const Parts& parts) {
    internal::PageDecoder decoder(parts.page);
    decoder.Next();
    return decoder.entry();
  };
  const auto expect = [&](const std::string& fault, const std::function<void(Parts&)>& change) {
    EXPECT_THAT(FaultsWith(change), Contains(HasSubstr(fault)));
  };
  EXPECT_THAT(FaultsWith([](Parts&) {}), testing::IsEmpty());
  expect("of stream 'a' is not the union of its cells", [&](Parts& parts) {
    ASSERT_NE(first_entry(parts).node_bits, 0U);
    parts.dense[first_entry(parts).first_dense + first_entry(parts).dense_count - 1] = other;
  });
  expect("of the group that ends with stream 'b' is not the union of its cells",
         [&](Parts& parts) { parts.dense[parts.index.groups.at(0).nodes.at(0).dense] = other; });
  expect("has another last name", [](Parts& parts) { parts.index.groups.at(0).last_name = "a"; });
  expect("a cell of stream 'b' repeats a token",
         [](Parts& parts) { parts.page.back() = parts.page[parts.page.size() - 2]; });
  expect("a token has rank 0", [](Parts& parts) { parts.page.back() = 1; });
  expect("a page is cut short", [](Parts& parts) { parts.page[0] = 1'000'000; });
  expect("does not start with the name in the index", [](Parts& parts) { parts.index.pages[0].first_name = "0"; });
  expect("a group names a sketch that does not exist", [](Parts& parts) { parts.index.dense_count = 1; });
  expect("it is not dense",
         [](Parts& parts) { parts.dense[0] = std::make_shared<internal::SketchBody>(BodyOfIds({1}, 8)); });
  expect("its header does not match its pages", [](Parts& parts) { ++parts.record.header.cells; });
  expect("its header does not match its pages", [](Parts& parts) { parts.record.header.slots.Insert(255); });
  expect("a cell is in the wrong slot",
         [](Parts& parts) { parts.record.header.slots = internal::SlotSet::Under(255); });
  expect("its change numbers are not its own", [](Parts& parts) { parts.record.last_change = 1000; });
  expect("is not its own", [](Parts& parts) { parts.record.id = 1000; });
}

TEST_F(Damage, ARolledRunThatItsParentLacks) {
  CommitCells(*internal::Store::Open(path_), {{{"b", first_}, BodyOfIds(Sequence(500, 10'000), 8)}});
  Miswrite([](internal::Store& store, internal::RunEditor& editor, const RunRecord&) {
    editor.SetRolled(internal::RunTable(store).ChangedSince(0).back(), true);
  });
  EXPECT_THAT(FaultsOf(path_), testing::ElementsAre(HasSubstr("is not the union of its children")));
}

TEST_F(Damage, AParentWithMoreThanItsChildren) {
  Miswrite([](internal::Store&, internal::RunEditor& editor, const RunRecord& record) { editor.Erase(record); });
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("is not the union of its children")));
}

TEST_F(Damage, ACellInsideACoarseBucket) {
  const auto store = internal::Store::Open(path_);
  internal::StoreState state = store->CurrentState();
  state.grid.Coarsen({{.to = kStart + 1h}, internal::Periods(1h)});
  store->WriteState(state);
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("a cell is inside a coarse bucket")));
}

TEST_F(Damage, MergingIntoANewStoreMendsDamagedNodes) {
  const Cells before = CellsOf(*internal::Store::Open(path_));
  RunSql(path_, "UPDATE parts SET bytes = x'00' WHERE key >> 28 IN (SELECT id FROM runs WHERE level > 0)");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("of level 1")));
  internal::MergeStores(folder_ / "new.db", {&path_, 1});
  EXPECT_TRUE(CellsOf(*internal::Store::Open(folder_ / "new.db")) == before);
}

TEST_F(Damage, ChangedSettingsOrState) {
  RunSql(path_, "UPDATE state SET horizon = 5");
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("its state fails its checksum"));
  RunSql(path_, "UPDATE settings SET bucket_ms = 1000");
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("its settings fail their checksum"));
}

TEST_F(Damage, AFileThatIsCutShort) {
  std::filesystem::resize_file(path_, std::filesystem::file_size(path_) - 4096);
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("is damaged"));
}

TEST_F(Damage, ANewerFormatOrNoStoreAtAll) {
  RunSql(path_, "PRAGMA user_version = 3");
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("format version 3"));
  RunSql(path_, "PRAGMA application_id = 0");
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("is not a headcount store"));
  for (const char* text : {"x", "time,user\n2024-03-01,1\n"}) {
    std::ofstream(path_) << text;
    EXPECT_THAT(ErrorOfOpening(), HasSubstr("is not a headcount store"));
  }
}

TEST_F(Damage, AnyChangedByteIsFoundOrHarmless) {
  const std::string good = ReadFile(path_);
  const auto answers = [&] { return Engine({.path = path_}).Series({}, {.every = 7min, .by_stream = true}); };
  const std::vector<SeriesRow> expected = answers();
  Random random(3);
  int found = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string bytes = good;
    size_t at = random() % bytes.size();
    while (bytes[at] == '\0' && trial % 8 != 0) at = random() % bytes.size();
    bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
    std::ofstream(path_, std::ios::binary) << bytes;
    bool valid = false;
    ErrorOf([&] { valid = FaultsOf(path_).empty(); });
    found += valid ? 0 : 1;
    bool same = false;
    ErrorOf([&] { same = answers() == expected; });
    EXPECT_TRUE(same || !valid) << "byte " << at;
  }
  EXPECT_GT(found, 150);
}

}  // namespace
}  // namespace headcount::test
