// Tests that the store check finds each kind of damage, and that damage never silently causes a wrong answer.
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

class Damage : public testing::Test {
 protected:
  Damage() {
    Engine engine({.precision = 8, .path = path_});
    Writer writer = engine.NewWriter();
    for (uint64_t i = 0; i < 40; ++i) {
      writer.Add(engine.Stream(i % 4 == 0 ? "b" : "a"), kStart + std::chrono::minutes(i),
                 Sequence(1 + i * i % 50, i * 10));
    }
  }

  std::string ErrorOfOpening() {
    const std::string before = ReadFile(path_);
    std::string error = ErrorOf([&] { return Engine({.path = path_}); });
    EXPECT_EQ(ReadFile(path_), before);
    return error;
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "s.db";
  const std::string first_ = std::to_string(internal::Milliseconds(kStart) / 60'000);
};

TEST_F(Damage, ABucketThatFailsItsChecksumStopsQueriesAndCommits) {
  RunSql(path_, "UPDATE sketches SET sketch = CAST(sketch || 'x' AS BLOB) WHERE level = 0 AND first = " + first_);
  const std::string fault = "the bucket of stream 'b' at 2024-03-01T00:00:00Z fails its checksum";
  EXPECT_THAT(FaultsOf(path_), testing::ElementsAre(fault));
  Engine engine({.path = path_});
  EXPECT_THAT(ErrorOf([&] { return engine.Estimate({.to = kStart + 1min}); }), HasSubstr(fault));
  for (const char* stream : {"a", "b"}) engine.NewWriter().Add(engine.Stream(stream), kStart, 12345);
  EXPECT_THAT(ErrorOf([&] { engine.Flush(); }), HasSubstr(fault));
  EXPECT_EQ(engine.Stats().buckets, 40U) << "nothing of that commit is kept";
}

TEST_F(Damage, ASketchInAnotherPlace) {
  RunSql(path_, "UPDATE streams SET name = CAST('c' AS BLOB) WHERE name = CAST('b' AS BLOB)");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("of stream 'c' at 2024-03-01T00:00:00Z fails its checksum")));
}

TEST_F(Damage, ANodeThatLagsBehindItsChildren) {
  RunSql(path_, "CREATE TABLE old AS SELECT * FROM sketches WHERE level > 0");
  {
    Engine engine({.path = path_});
    engine.NewWriter().Add(engine.Stream("b"), kStart, Sequence(500, 10'000));
  }
  RunSql(path_, "REPLACE INTO sketches SELECT * FROM old");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("is not the union of its children")));
}

TEST_F(Damage, AMissingNodeChangesNoAnswer) {
  const Sketch before = Engine({.path = path_}).Union();
  RunSql(path_, "DELETE FROM sketches WHERE level > 0");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("is missing")));
  EXPECT_EQ(Engine({.path = path_}).Union(), before);
}

TEST_F(Damage, AMissingStream) {
  RunSql(path_, "DELETE FROM streams WHERE name = CAST('b' AS BLOB)");
  EXPECT_THAT(FaultsOf(path_), Contains(HasSubstr("belong to no tree")));
  EXPECT_THAT(FaultsOf(path_), Contains("it has 30 buckets, and should have 40"));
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
  RunSql(path_, "PRAGMA user_version = 2");
  EXPECT_THAT(ErrorOfOpening(), HasSubstr("format version 2"));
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
