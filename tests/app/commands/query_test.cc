// Tests the query flags of `query` and `count`.
#include "tests/support/engine_support.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

class Queries : public testing::Test {
 protected:
  // Writes two months of unsorted events around the start of Berlin's summer time.
  Queries() {
    Random random(4);
    std::ofstream out(folder_ / "e.csv");
    out << "t,s,id\n";
    for (int row = 0; row < 6000; ++row) {
      out << 1'709'251'200 + random() % (60 * 86'400) << ",s/" << random() % 4 * (random() % 2) << ','
          << random() % 4000 << '\n';
    }
    out.close();
    Run("headcount ingest s.db e.csv --id id --time t --stream s");
  }

  Outcome Run(const std::string& command) const { return ShellIn(folder_, command); }

  TempFolder folder_;
};

TEST_F(Queries, CountAndQueryGiveTheSameRows) {
  for (const std::string flags :
       {"--last 1mo --to 2024-04-15", "--from 2024-03 --to 2024-05 --top 2", "--every 1w --by-stream",
        "--every 1mo --cumulative", "--every 1d --cumulative --top 1 --from '2024-03-28 10:00'",
        "--every 1d --rolling 7d --from 2024-03-20 --to '2024-04-10 09:30'",
        "--every 1d --rolling 1mo --from 2024-03-29 --to '2024-03-31 05:00' --by-stream",
        "--every 1w --rolling 100h --hours 22:30-02:30", "--every 1mo --rolling 2d --by-stream",
        "--every 5h --rolling 1d --last 4d --to 2024-04-02", "--every 1d --hours 18-22 --streams 's/1,s/2'",
        "--every 1d --rolling 7d --from 2024-05-02 --to 2024-06",
        "--every day --rolling 3d --from 2024-04-28 --to 2024-06 --top 2",
        "--segment s/1@2024-03-05..2024-03-09 --segment '2024-03-08 12:00..2024-04' --streams s/2",
        "--segment 's/*@..2024-03-03' --segment s/0@2024-04-25.. --every 1w --by-stream --rolling 10d"}) {
    const Outcome query = Run("headcount query s.db --tz Europe/Berlin --output csv " + flags);
    EXPECT_EQ(query.err, "") << flags;
    EXPECT_THAT(query.out, testing::HasSubstr("+0")) << flags;
    EXPECT_EQ(Run("headcount count e.csv --id id --time t --stream s --tz Europe/Berlin --output csv " + flags).out,
              query.out)
        << flags;
  }
}

TEST_F(Queries, SayWhatTheyMissed) {
  const Outcome missed = Run("headcount query s.db --last 5m --streams s/0,mail");
  EXPECT_EQ(missed.status, 0);
  EXPECT_EQ(missed.out, "0\n");
  EXPECT_THAT(missed.err,
              testing::ContainsRegex("no stream matches 'mail'.*the events run from 2024-03-01T.* to 2024-04-29T"));
  EXPECT_THAT(Run("headcount prune s.db --before 2024-03-10 && headcount query s.db --from 2024-03").err,
              testing::HasSubstr("the range starts before 2024-03-10T00:00:00Z, and the store was pruned"));
  for (const std::string from : {"", " --from 2024-03-12"}) {
    EXPECT_THAT(Run("headcount query s.db --every 1d --rolling 7d" + from).err,
                testing::HasSubstr("a window starts before"));
  }
}

TEST_F(Queries, ASeriesHasBarsOnlyOnATerminal) {
  const std::string query = "headcount query s.db --every 1mo --from '2024-03-30 12:00'";
  EXPECT_THAT(Run(query).out, testing::Not(testing::ContainsRegex("#|█")));
  EXPECT_THAT(Run("LC_ALL=C script -qec \"" + query + "\" /dev/null").out,
              testing::ContainsRegex("[0-9]  #\r\n.*[0-9]  ##########\r\n$"));
  EXPECT_THAT(Run("LC_ALL=C.UTF-8 script -qec \"" + query + "\" /dev/null").out, testing::HasSubstr("██████████"));
}

TEST_F(Queries, OverlapComparesStreamsOrRangesAndSaysWhatIsNoise) {
  Run("printf "
      "'t,s,id\\n2020-01-01,a,1\\n2020-01-01,a,2\\n2020-02-01,a,2\\n2020-02-01,a,3\\n2020-02-01,a,4\\n2020-02-01,b,"
      "1\\n' |"
      "headcount ingest s.db --id id --time t --stream s");
  EXPECT_EQ(Run("headcount overlap s.db a b --output csv").out,
            "part,distinct,low,high\nboth,1,1,1\nonly_a,3,3,3\nonly_b,0,0,0\neither,4,4,4\n");
  EXPECT_EQ(Run("headcount overlap s.db a a --to 2020-02 --b-from 2020-02 | cut -c1-16").out,
            "part    distinct\nboth           1\nonly_a         1\nonly_b         2\neither         4\n");
  Run("seq 50000 | headcount ingest s.db --stream-name x; seq 50001 99999 | headcount ingest s.db --stream-name y");
  EXPECT_THAT(Run("headcount overlap s.db x y | grep noise").out,
              testing::MatchesRegex("both +[0-9]+ +0 +[0-9]+  lost in the noise[^\n]*\n"));
  EXPECT_THAT(Run("headcount overlap s.db x y --b-to soon").err, testing::HasSubstr("--b-to 'soon'"));
}

}  // namespace
}  // namespace headcount::test
