// Tests several files that are read at once, and the plan that they share.
#include <fstream>

#include "tests/support/reader_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

void Save(const std::string& path, std::string_view bytes) { std::ofstream(path, std::ios::binary) << bytes; }

// Rows of one format, with values that would sway any guess: other delimiters, other encodings, and nulls.
struct RandomRows {
  explicit RandomRows(uint64_t seed) {
    Random random(seed);
    const auto value = [&] {
      std::string text = std::array{"u", "é", "\xe9", "a;b|c", "7", "", "a b"}[random() % 7];
      return random() % 30 == 0 ? "NULL" : text + std::to_string(random() % 40);
    };
    options = {.id = std::array{"user", "user,site", "user:lower|site"}[random() % 3],
               .time = "time",
               .streams = {"site"},
               .format = std::array{"csv", "csv", "json", "ltsv"}[seed % 4],
               .encoding = "utf-8"};
    if (random() % 2 == 0) options.where = {"price>=3", "site!=u1,u2"};
    if (options.format == "csv") header = "user,time,site,price\n";
    if (options.format == "csv") options.delimiter = ',';
    constexpr std::array<std::array<const char*, 5>, 4> kParts = {
        {{"", ",", ",", ",", ""},
         {"\"", R"(",")", R"(",""",)", "\n\",", ""},
         {R"({"user":")", R"(","time":")", R"(","site":")", R"(","price":)", "}"},
         {"user:", "\ttime:", "\tsite:", "\tprice:", ""}}};
    for (uint64_t i = 50 + random() % 3000; i > 0; --i) {
      const std::array<std::string, 5> values = {value(), std::to_string(kDec1 + Between<int64_t>(random, 0, kDay)),
                                                 value(), std::to_string(random() % 10), "\n"};
      std::string& row = rows.emplace_back();
      for (size_t part = 0; part < values.size(); ++part) row.append(kParts[seed % 4][part]).append(values[part]);
    }
  }

  [[nodiscard]] std::string Text(size_t from, size_t to) const {
    std::string text = header;
    for (size_t i = from; i < to; ++i) text += rows[i];
    return text;
  }

  InputOptions options;
  std::string header;
  std::vector<std::string> rows;
};

TEST(ManyFiles, RowsInAnyOrderAndAnySplitGiveTheSameEvents) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Random random(seed);
    RandomRows table(seed);
    Recording whole = Record(table.Text(0, table.rows.size()), table.options);
    ASSERT_EQ(whole.error, "");
    ASSERT_GT(whole.events.size(), table.rows.size() / 3);

    std::shuffle(table.rows.begin(), table.rows.end(), random);
    const TempFolder folder;
    for (size_t from = 0, to = 0; from < table.rows.size(); from = to) {
      to = std::min<size_t>(table.rows.size(), from + 1 + random() % (random() % 2 == 0 ? 5 : 600));
      Save(folder / std::to_string(random()), random() % 3 == 0 ? Gzip(table.Text(from, to)) : table.Text(from, to));
    }
    table.options.chunk_bytes = 200 + random() % 20'000;
    Recording parts = RecordFiles({folder.path()}, table.options, 1 + seed % 3);
    ASSERT_EQ(parts.error, "");
    std::sort(whole.events.begin(), whole.events.end());
    std::sort(parts.events.begin(), parts.events.end());
    ASSERT_EQ(parts.events, whole.events);
    ASSERT_EQ(std::pair(parts.tally.filtered, parts.tally.skipped()),
              std::pair(whole.tally.filtered, whole.tally.skipped()));
  }
}

TEST(ManyFiles, ShareAPlanOnlyWhileItFits) {
  const InputOptions options{.id = "user"};
  const auto first = readers::PlanFor({"user,site\na,x\n", false}, options);
  EXPECT_EQ(readers::PlanFor({"user,site\nb,y\nc,z\n", false}, options, first), first);
  for (const char* other : {"site,user\nx,a\n", "user;site\na;x\n", "{\"user\":1}\n", "user,site\n\xe9,x\n\xe9,y\n"})
    EXPECT_NE(readers::PlanFor({other, false}, options, first), first) << other;

  const TempFolder folder;
  Save(folder / "1", "user,site\na,x\n");
  Save(folder / "2", "site,user\nx,b\n");
  Save(folder / "3", "{\"user\":\"c\"}\n");
  Save(folder / "4", "user,site\nd,x\n");
  EXPECT_THAT(RecordFiles({folder.path()}, options).ids(), ElementsAre("a", "b", "c", "d"));
}

TEST(ManyFiles, ErrorsAndFindingsAreThoseOfTheFirstFileThatHasAny) {
  const TempFolder folder;
  std::string slow = "user,site\n";
  for (int i = 0; i < 50'000; ++i) slow += "a,x\n";
  std::vector<std::string> paths;
  for (int i = 0; i < 20; ++i)
    Save(paths.emplace_back(folder / std::to_string(i)), i == 3  ? slow + "1,2,3\n"
                                                         : i > 3 ? "user,site\na,x\nb,x\n1,2,3\n"
                                                                 : "user,site\na,x\n");
  for (const size_t threads : {1U, 2U, 5U}) {
    EXPECT_THAT(RecordFiles(paths, {.id = "user", .strict = true}, threads).error,
                testing::AllOf(HasSubstr(paths[3] + ":"), HasSubstr("line 50002")));
    const std::vector<readers::Occurrences> findings = RecordFiles(paths, {.id = "user"}, threads).tally.findings();
    ASSERT_EQ(findings.size(), 1U);
    EXPECT_EQ(std::tuple(findings[0].count, findings[0].file, findings[0].line), std::tuple(17U, paths[3], 50'002U));
  }
}

}  // namespace
}  // namespace headcount::test
