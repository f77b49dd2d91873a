// Tests `headcount compare` and `count --algorithm` by running the program.
#include <headcount/algorithms.h>
#include <simdjson.h>

#include "tests/support/program.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

TEST(Compare, GivesTheLibrarysFiguresForEveryAlgorithm) {
  const Outcome outcome =
      Shell("seq 0 299999 | sed '1~2s/^/u/' | headcount compare --precision 11 --seed 5 --expect 400000 --output json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("warning: bitmap: IDs that are not integers were hashed to 32 bits"));
  std::vector<std::string> ids(300'000);
  for (size_t i = 0; i < ids.size(); ++i) ids[i] = (i % 2 == 0 ? "u" : "") + std::to_string(i);
  simdjson::dom::parser parser;
  const simdjson::dom::array rows = parser.parse(outcome.out);
  ASSERT_EQ(rows.size(), CounterNames().size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto counter = MakeCounter(CounterNames()[i], {.precision = 11, .seed = 5, .expect = 400'000});
    counter->Add(ids);
    const simdjson::dom::element row = rows.at(i);
    EXPECT_EQ(std::string_view(row["algorithm"]), CounterNames()[i]);
    EXPECT_EQ(uint64_t(row["distinct"]), counter->Estimate().value) << CounterNames()[i];
    EXPECT_NEAR(double(row["error"]), static_cast<double>(counter->Estimate().value) / 300'000 - 1, 1e-5);
    EXPECT_EQ(uint64_t(row["bytes"]), counter->Bytes()) << CounterNames()[i];
    EXPECT_GT(uint64_t(row["ids_per_second"]), 0U);
  }
}

TEST(Compare, EmptyInputCountsZeroEverywhere) {
  EXPECT_EQ(Shell("headcount compare --output csv | cut -d, -f2,3 | uniq -c | tr -s ' '").out,
            " 1 distinct,error\n 14 0,0\n");
}

TEST(Compare, GoesOnWithoutAnAlgorithmThatRunsOutOfMemory) {
  const Outcome outcome =
      Shell("seq 200000 | sed 's/$/0000000/' | headcount compare --max-memory 1 --expect 1000 --output csv");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, testing::StartsWith("algorithm,distinct,bytes,ids_per_second\nbloom,"));
  EXPECT_EQ(std::ranges::count(outcome.out, '\n'), 13);
  for (const char* warning :
       {"exact stopped at its memory limit of 1 MiB, so the errors cannot be measured; raise --max-memory",
        "bitmap stopped at its memory limit of 1 MiB;", "bloom: it is saturated", "linear: it is saturated"}) {
    EXPECT_THAT(outcome.err, HasSubstr(warning));
  }
}

// Returns visits with so few IDs that the engine's sketch is exact. The rows are unsorted, and some days have none.
std::string ScatteredVisits() {
  Random random(3);
  std::string text = "t,site,user\n";
  for (int i = 0; i < 4000; ++i) {
    const uint64_t site = random() % 5 * (random() % 2);
    text += std::to_string(1709251200 + random() % 7 * (random() % 3) * 86400 + random() % 86400) + ",s" +
            std::to_string(site) + "," + std::to_string(random() % 600) + "\n";
  }
  return text;
}

TEST(CountWithAnAlgorithm, ExactGivesTheRowsOfEveryKindOfQuestion) {
  const std::string visits = ScatteredVisits();
  for (const std::string question :
       {"", "--by-stream", "--top 2", "--every 1d", "--every 6h --by-stream --tz Asia/Kathmandu", "--every 2d --top 3",
        "--every 1d --cumulative", "--every 1d --cumulative --top 2 --from 2024-03-03",
        "--every 1d --rolling 3d --by-stream", "--every 5h --rolling 7h --from 2024-03-04 --to 2024-03-20",
        "--streams s1,s2 --hours 18-22 --every 1w", "--segment s0@..2024-03-02 --segment s4@2024-03-05.. --by-stream",
        "--from 2030"}) {
    const std::string command = "headcount count --id user --time t --stream site --output csv " + question;
    const Outcome exact = Shell(command + " --algorithm exact", visits);
    EXPECT_EQ(exact.status, 0) << exact.err;
    EXPECT_EQ(exact.out, Shell(command, visits).out) << question;
  }
}

TEST(CountWithAnAlgorithm, AGroupsRowIsTheAlgorithmsEstimateOfThatGroup) {
  std::string text = "site,user\n";
  for (int i = 0; i < 9000; ++i) text += (i < 8900 ? "big," : "small,") + std::to_string(i) + "\n";
  for (const std::string_view name : CounterNames()) {
    std::string expected = "stream,distinct,low,high\n";
    for (const auto& [stream, ids] : {std::pair("big", Sequence(8900)), {"small", Sequence(100, 8900)}}) {
      const auto counter = MakeCounter(name, {.expect = 10'000});
      counter->Add(ids);
      const auto [value, low, high] = counter->Estimate();
      expected +=
          stream + ("," + std::to_string(value)) + "," + std::to_string(low) + "," + std::to_string(high) + "\n";
    }
    EXPECT_EQ(Shell("headcount count --id user --stream site --by-stream --output csv --expect 10000 --algorithm " +
                        std::string(name),
                    text)
                  .out,
              expected)
        << name;
    EXPECT_EQ(Shell("headcount count --algorithm " + std::string(name)).out, "0\n") << name;
  }
}

TEST(CountWithAnAlgorithm, BadInputIsExplained) {
  const Outcome unknown = Shell("headcount count --algorithm HLL2");
  EXPECT_EQ(unknown.status, 2);
  EXPECT_THAT(
      unknown.err,
      HasSubstr("'HLL2' is not one of: exact, bitmap, bloom, linear, fm, pcsa, loglog, superloglog, hll, hll++,"));
  // The limit is hit first by one large counter, and then by many small counters together.
  for (const std::string flags : {"", "--no-header --format csv --id 1 --stream 1 --by-stream"}) {
    const Outcome full = Shell("seq 200000 | headcount count --algorithm exact --max-memory 1 " + flags);
    EXPECT_EQ(full.out, "");
    EXPECT_THAT(full.err,
                testing::StartsWith("headcount: exact stopped at its memory limit of 1 MiB; raise --max-memory"));
  }
  EXPECT_THAT(Shell("seq 9000 | headcount count --algorithm linear --expect 10 --precision 8").err,
              HasSubstr("warning: linear: it is saturated"));
}

}  // namespace
}  // namespace headcount::test
