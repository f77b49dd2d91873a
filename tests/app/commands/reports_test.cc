// Tests groups, exclusive counts, automatic steps, gauges and warnings through the program.
#include "tests/support/servers.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

class Reports : public testing::Test {
 protected:
  // Writes ten days of events in order, around the start of Berlin's summer time. Some streams are dense.
  Reports() {
    Random random(5);
    std::ofstream out(folder_ / "e.csv");
    out << "t,campaign,country,id\n";
    for (int row = 0; row < 30'000; ++row) {
      out << 1'711'497'600 + row * 29 << ",c" << random() % 4 * (random() % 2) << ',' << "DFU"[random() % 3] << ','
          << random() % 40'000 << '\n';
    }
    out.close();
    Run("headcount ingest s.db" + input_);
  }

  Outcome Run(const std::string& command, std::string_view input = {}) const {
    return ShellIn(folder_, command, input);
  }

  TempFolder folder_;
  const std::string input_ = " e.csv --id id --time t --stream campaign,country ";
};

TEST_F(Reports, CountQueryAndTheServerAgree) {
  const Served server(folder_);
  for (const std::string flags :
       {"--group-by country --exclusive --from 2024-03 --to 2024-05",
        "--group-by 2,campaign --except c0/*,*/F --every 1d --top 3 --exclusive",
        "--by-stream --exclusive --every 1d --cumulative --fill --from 2024-03-25 --to 2024-04-09",
        "--group-by 1 --every 1d --rolling 3d --exclusive --tz Europe/Berlin", "--every auto",
        "--every auto --tz Europe/Berlin --group-by 1", "--every auto --to 2024-03-28",
        "--every auto --from 2023-01 --fill", "--every auto --last 1d --to 2024-04-06T12:07:00Z --fill",
        "--every auto --rolling 1d --tz Europe/Berlin", "--every auto --rolling 7d --from 2024-04-01",
        "--every auto --rolling 36h --tz Europe/Berlin --from 2023-01 --fill",
        "--every auto --rolling 2d --tz Europe/Berlin --to 2024-04-01T10:07:00Z",
        "--every auto --rolling 1mo --from 2024-04-01 --fill", "--every auto --cumulative --hours 10-12",
        "--segment c1/*@2024-03-28..2024-03-30 --segment c2/*@2024-03-29..2024-04-02 --except */D --group-by 2"}) {
    const std::string rows = Run("set -f; headcount query s.db --output csv " + flags).out;
    EXPECT_GE(std::ranges::count(rows, '\n'), 3) << flags;
    EXPECT_EQ(Run("set -f; headcount count --output csv" + input_ + flags).out, rows) << flags;
    std::string target = "/v1/query?output=csv";
    for (const std::string& word : SplitAt(flags, ' '))
      target += word.starts_with("--") ? "&" + word.substr(2) : "=" + word;
    EXPECT_EQ(server.Client().Get(target).body, rows) << target;
  }
}

TEST_F(Reports, AnAutomaticRollingSeriesMayStartAfterTheData) {
  const std::string flags = " --every auto --rolling 7d --from 2024-04-08";
  const std::string rows = Run("headcount query s.db" + flags).out;
  EXPECT_THAT(rows, HasSubstr("2024-04-08T00:01:00Z"));
  EXPECT_EQ(Run("headcount count" + input_ + flags).out, rows);
}

TEST_F(Reports, ExportGivesTheSketchesOfTheGroups) {
  const std::string flags = " --group-by country --except 'c1/*' --every 1d --fill --from 2024-03-25 --output csv";
  ASSERT_EQ(
      Run("headcount export s.db --exclusive" + flags + " | tee x.csv | headcount import d.db --bucket 1d").status, 0);
  EXPECT_EQ(Run("headcount query d.db --by-stream --every 1d --fill --from 2024-03-25 --output csv").out,
            Run("headcount query s.db" + flags).out);
  EXPECT_EQ(Run("cut -d, -f5-7 x.csv").out, Run("headcount query s.db --exclusive" + flags + " | cut -d, -f7-").out);
  ASSERT_EQ(Run("headcount export s.db --buckets --group-by 2 | headcount import b.db").status, 0);
  EXPECT_EQ(Run("headcount query b.db --by-stream").out, Run("headcount query s.db --group-by 2").out);
}

TEST_F(Reports, AStoreRemembersTheFirstFields) {
  const std::string rows = Run("headcount query s.db --group-by 2").out;
  EXPECT_THAT(Run("headcount ingest s.db --id id --time t --stream b,a", "t,a,b,id\n2024-03-28,D,c0,\n").err,
              HasSubstr("has the dimensions campaign,country"));
  EXPECT_EQ(Run("headcount merge m.db s.db && headcount query m.db --group-by Country").out, rows);
  const Outcome wrong = Run("headcount query s.db --group-by city");
  EXPECT_EQ(wrong.status, 2);
  EXPECT_THAT(wrong.err, HasSubstr("one of: campaign, country"));

  EXPECT_THAT(
      Run("headcount ingest r.db e.csv --id id --time now --stream country,campaign && headcount merge m.db r.db").err,
      HasSubstr("has the dimensions campaign,country"));
  EXPECT_EQ(Run("headcount drop r.db '*' >/dev/null && headcount ingest r.db" + input_ +
                "&& headcount query r.db --group-by country")
                .out,
            rows);
  EXPECT_EQ(Run("headcount count e.csv --id id --stream 2,3 --group-by 3").out,
            Run("headcount count e.csv --id id --stream 3 --by-stream").out);

  const TempFolder other;
  const Served server(other);
  EXPECT_EQ(server.Client().Post("/v1/events?id=id&stream=site,os", "id,site,os\n1,a/b,x\n2,a/b,y\n").status, 200);
  EXPECT_EQ(server.Client().Post("/v1/events?id=id&stream=os", "id,os\n3,z\n").status, 400);
  EXPECT_THAT(server.Client().Get("/v1/query?group_by=site&output=prometheus").body,
              HasSubstr("{stream=\"a%2Fb\"} 2\n"));
  // A single field is the whole name.
  EXPECT_EQ(Run("headcount count --id id --stream path --group-by path --output csv", "id,path\n1,/a\n2,/b\n").out,
            "stream,distinct,low,high\n/a,1,1,1\n/b,1,1,1\n");
}

TEST_F(Reports, GaugesEscapeTheirLabelsAndRefuseASeries) {
  const std::string count = "headcount count --id id --stream s --output prometheus --encoding utf-8 ";
  EXPECT_EQ(
      Run(count + "--by-stream | grep -v '^#' | head -4", "id,s\n1,\"a\"\"\\\nb\"\n1,é\x1b\xff\n2,é\x1b\xff\n1,\n").out,
      "headcount_distinct{stream=\"\"} 1\n"
      R"(headcount_distinct{stream="a\"\\\nb"} 1)"
      "\n"
      R"(headcount_distinct{stream="é\\x1b\\xff"} 2)"
      "\n"
      "headcount_distinct_low{stream=\"\"} 1\n");
  EXPECT_EQ(Run("headcount query s.db --last 5m --output prometheus | grep -v HELP | head -2").out,
            "# TYPE headcount_distinct gauge\nheadcount_distinct 0\n");
  for (const std::string command : {"query s.db --every auto", "count e.csv --every 1h", "export s.db", "info s.db"})
    EXPECT_EQ(Run("headcount " + command + " --output prometheus").status, 2) << command;
}

TEST_F(Reports, WarningsSayWhereTheAnswerDiffersFromTheQuestion) {
  Run("headcount ingest d.db --bucket 1d" + input_ + "; headcount prune d.db --before 2024-03-29");
  const auto warnings = [&](const std::string& flags) { return Run("headcount query d.db " + flags).err; };
  EXPECT_EQ(warnings("--last 5d --to 2024-04-05T10:00"), "");
  EXPECT_THAT(warnings("--from 2024-03-28 --every auto --fill"), HasSubstr("the store was pruned up to then"));
  EXPECT_THAT(warnings("--every auto --tz Europe/Berlin --from 2024-04-02T00:00Z --to 2024-04-06T00:00Z"),
              HasSubstr("--tz UTC works"));
  EXPECT_THAT(warnings("--except bots"), HasSubstr("no stream matches 'bots'"));
  EXPECT_THAT(Run("headcount count --except bots" + input_).err, HasSubstr("no stream matches 'bots'"));
  EXPECT_THAT(warnings("--streams 'c1/*' --except 'c*' --last 5d"), HasSubstr("leaves out all"));
}

TEST_F(Reports, FillGivesRowsToANamedStreamThatIsSilent) {
  for (const std::string& command : {"headcount count" + input_, std::string("headcount query s.db ")}) {
    const auto rows = [&](const std::string& flags) {
      return Run(command + flags +
                 " --every 1d --fill --from 2024-05-01 --to 2024-05-03 --output csv | cut -d, -f3,4 | xargs")
          .out;
    };
    EXPECT_EQ(rows("--by-stream --streams 'c1/D,c2/D,c3/*' --except c2/D"), "stream,distinct c1/D,0 c1/D,0\n");
    EXPECT_EQ(rows("--group-by country --streams c1/D,c2/D"), "stream,distinct D,0 D,0\n");
  }
}

TEST_F(Reports, FlagsThatCannotDoWhatTheySayAreNotPassedOver) {
  for (const std::string time : {"", "--time t"}) {
    const std::string count = "headcount count e.csv --id id --stream campaign " + time;
    EXPECT_THAT(Run(count + " --except '*'").err, HasSubstr("--except leaves out all the streams"));
    EXPECT_THAT(Run(count + " --except c0").err, testing::Not(HasSubstr("warning")));
  }
  EXPECT_THAT(Run("headcount count e.csv --id id --stream campaign --group-by campaign,2").err,
              HasSubstr("'campaign' is the whole name of each stream"));
  for (const std::string command : {"watch --window 1d", "compare"})
    EXPECT_THAT(Run("headcount " + command + " e.csv --id id --event t").err, HasSubstr("so leave out --event"));
}

}  // namespace
}  // namespace headcount::test
