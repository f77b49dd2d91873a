// Tests that a count which is probably wrong is refused, that nothing of it is stored, and that a flag settles it.
#include "tests/support/engine_support.h"
#include "tests/support/file_commands.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

struct DoubtfulFile {
  std::string name;
  std::string maker;  // This command prints the file.
  std::string flags;
  std::string cause;
  std::vector<std::pair<std::string, int>> settled;  // These flags take the place of `flags`, and give this count.
};

class Doubts : public FileCommands {};
class DoubtfulFiles : public FileCommands, public testing::WithParamInterface<DoubtfulFile> {};

TEST_P(DoubtfulFiles, AreRefusedUntilAFlagSettlesThem) {
  const DoubtfulFile& file = GetParam();
  Make("{ " + file.maker + "; } >f");
  ExpectRefusal("headcount count f " + file.flags, file.cause);
  ExpectRefusal("headcount ingest s.db f " + file.flags, file.cause);
  ExpectRefusal("gzip <f | headcount ingest s.db " + file.flags, file.cause);
  ExpectOutput("ls", "f");
  for (const auto& [flags, count] : file.settled) {
    ExpectCount("f " + flags, count);
    ExpectOutput("rm -f s.db; headcount ingest s.db f " + flags + " && headcount query s.db", std::to_string(count));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Each, DoubtfulFiles,
    testing::Values(
        DoubtfulFile{"Proxies",
                     R"(for i in {1..100}; do request 10.0.0.$((i % 2)) / "\"192.0.2.$i\""; done)",
                     "",
                     "--id forwarded:first",
                     {{"--id forwarded:first", 100}, {"--id client", 2}}},
        DoubtfulFile{"ProxiesInJson",
                     R"(seq 50 | sed 's/.*/{"ip": "10.0.0.1", "x_forwarded_for": "192.0.2.&"}/')",
                     "--id ip",
                     "--id x_forwarded_for:first",
                     {{"--id x_forwarded_for:first", 50}, {"--id ip:raw", 1}}},
        DoubtfulFile{"Ports",
                     "echo ip,n; for i in {1000..1199}; do echo 192.0.2.$((i % 10)):$i,1; done",
                     "--id ip",
                     "--id ip:noport",
                     {{"--id ip:noport", 10}, {"--id ip --id-type ip", 10}, {"--id ip:raw", 200}}},
        DoubtfulFile{"Lists",
                     R"(echo ip,n; for i in {1..100}; do echo "\"192.0.2.$((i % 10)), 10.0.0.$i\",1"; done)",
                     "--id ip",
                     "--id ip:first",
                     {{"--id ip:first", 10}, {"--id ip:raw", 100}}},
        DoubtfulFile{"WholeLines",
                     "for i in {10..59}; do echo 2024-03-01 09:00:$i INFO user u$((i % 5)) came; done",
                     "",
                     "look like a log",
                     {{"--pattern 'user (?P<client>u.)'", 5}, {"--format lines", 50}}},
        DoubtfulFile{"Exponents",
                     "echo id,n; for i in {1..50}; do echo 1.2$((i % 3))E+18,1; done",
                     "--id id",
                     "has rounded",
                     {{"--id id:raw", 3}}},
        DoubtfulFile{"FifteenDigits",
                     "echo id,n; seq -f 1234567890123%.0f0000,1 10 59",
                     "--id id",
                     "a spreadsheet has rounded",
                     {{"--id id:raw", 50}}},
        DoubtfulFile{"SwallowedRows",
                     R"(printf 'id\tq\n1\t"tv\n2\tx\n3\tx\n4\t55"\n5\tx\n')",
                     "--id id",
                     "--quoting none",
                     {{"--id id --quoting none", 5}, {"--id id --quoting rfc4180", 2}}},
        DoubtfulFile{
            "Header", "echo user_id; seq 9", "", "looks like a header", {{"--id user_id", 9}, {"--format lines", 10}}},
        DoubtfulFile{"NoHeader",
                     "seq -f %.0f,x 1001 1009",
                     "--id 1",
                     "may be data",
                     {{"--id 1 --no-header", 9}, {"--id 1 --no-header=false", 8}}},
        DoubtfulFile{"Delimiters",
                     "seq -f 'x,%.0f,y;z' 9",
                     "--id 2 --no-header",
                     "--delimiter",
                     {{"--id 2 --no-header --delimiter ,", 9}, {"--id 2 --no-header --delimiter ';'", 1}}},
        DoubtfulFile{"SerialDates",
                     "echo id,t; seq -f %.0f,45352.5 9",
                     "--id id --time t",
                     "--time-format days, excel",
                     {{"--id id --time t --time-format excel", 9}}}),
    [](const auto& each) { return each.param.name; });

TEST_F(Doubts, ProxiesAreRefusedInsideAnExpressionToo) {
  Make(R"(for i in {1..100}; do request 10.0.0.$((i % 2)) / "\"192.0.2.$i\""; done >f)");
  ExpectRefusal("headcount count f --id 'user|client'", "--id 'user|forwarded:first'");
  ExpectRefusal("headcount count f --id client,agent", "--id forwarded:first,agent");
  ExpectCount("f --id '(client,agent):raw'", 2);
}

TEST_F(Doubts, TheHeadersThatToolsMakeUpAreNoIds) {
  for (const std::string header : {"f0_", "_c0", "_col0", "column0", "V1"})
    ExpectRefusal("{ echo " + header + "; seq 20; } | headcount count", "looks like a header");
  ExpectOutput("seq -f V%.0f 20 | headcount count", "20");
}

TEST_F(Doubts, APortFarIntoAFileIsNeverCounted) {
  Make("{ echo ip; seq 30000 | sed 's/.*/192.0.2.1/'; seq -f 192.0.2.1:%.0f 1000 1999; } >f");
  ExpectRefusal("headcount count f --id ip", "--id ip:noport");
  ExpectRefusal("headcount ingest s.db f --id ip", "--id ip:noport");
  ExpectOutput("headcount ingest s.db f --id ip:noport && headcount query s.db", "1");
}

TEST_F(Doubts, NoFileIsStoredIfALaterOneIsInDoubt) {
  Make(R"(mkdir d; request 10.0.0.1 >d/a; for i in {1..20}; do request 10.0.0.1 / "\"192.0.2.$i\""; done >d/b)");
  ExpectRefusal("headcount ingest s.db d", "--id forwarded:first");
  ExpectOutput("ls", "d");
}

TEST_F(Doubts, AForgottenTimeIsRefusedOnlyWhereRowsAreStored) {
  for (const std::string row : {"when,2023-05-01 10:00:00", "x,5/13/2023", "created_at,1682935200",
                                "eventTime,1682935200000", "start,1682935200", "x,2023-05-01 10:00:00 PST"}) {
    const std::vector<std::string> parts = SplitAt(row, ',');
    Make("rm -f s.db; printf 'user,%s\\n' '" + parts[0] + "' >f; seq -f 'u%.0f," + parts[1] + "' 5 >>f");
    ExpectRefusal("headcount ingest s.db f --id user", "give --time " + parts[0] + ", or --time now");
    ExpectCount("f --id user", 5);
    ExpectOutput("headcount ingest s.db f --id user --time now && headcount query s.db", "5");
  }
  // These are a number under another name, a time near the clock, and the ID itself.
  for (const std::string table : {"user,order\\na,1682935200", "user,time\\na,$(date +%s)", "user,n\\n2023-05-01,1"})
    ExpectOutput("rm s.db; printf \"" + table + "\" | headcount ingest s.db --id user && headcount query s.db", "1");
}

TEST_F(Doubts, OverOnePercentAndOverTenLostRowsFailTheCommand) {
  const auto make = [&](int good, int bad, const std::string& time) {
    Make("rm -f s.db; { echo id,t; seq -f %.0f,2024-03-01 " + std::to_string(good) + "; seq -f x%.0f," + time + " " +
         std::to_string(bad) + "; } >f");
  };
  const std::string words = "f --id id --time t";
  make(100, 10, "soon");
  ExpectCount(words, 100);
  make(1200, 12, "soon");
  EXPECT_EQ(Run("headcount count " + words).status, 0);
  make(100, 11, "soon");
  ExpectRefusal("headcount count " + words, "11 of 111 rows cannot be read; the likely cause is 'unreadable time'");
  ExpectRefusal("headcount count --max-unreadable 9.5 " + words, "--max-unreadable");
  ExpectCount("--max-unreadable 10 " + words, 100);
  for (const std::string time : {"soon", "2999-01-01"}) {
    make(100, 11, time);
    ExpectRefusal("headcount ingest s.db " + words, "the rows that could be counted are stored");
    ExpectOutput("headcount query s.db", "100");
  }
}

TEST_F(Doubts, SomeRowMustBeCountedOrFiltered) {
  Make(R"(printf 'id,t\n,2024-03-01\nNULL,2024-03-01\n' >none; printf 'id,t\na,2999-01-01\n' >future)");
  ExpectRefusal("headcount count none --id id", "none could be counted");
  ExpectCount("none --id id --max-unreadable 100", 0);
  ExpectRefusal("headcount ingest s.db future --id id --time t", "in the future");
  ExpectCount("future --id id --where id=b", 0);
  ExpectCount("/dev/null", 0);
  Make("{ echo id,n; echo a,1; seq -f ,%.0f 500; } >few");
  ExpectCount("few --id id", 1);
}

TEST_F(Doubts, WatchCountsSlightlyUnsortedRowsAndFailsIfManyMissTheirWindows) {
  const std::string watch =
      " | awk '{ print 1709251200 + $1, $1 }' | headcount watch --no-header --time 1 --id 2 --window 1m --every 1m "
      "--output csv";
  ExpectOutput("{ seq 0 2 119; seq 1 2 119; }" + watch + " | cut -d, -f4 | xargs", "distinct 60 60");
  const Outcome outcome = Run("{ seq 0 2 719; seq 1 2 719; }" + watch);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("came after its window was printed"));
}

TEST_F(Doubts, OnlyTheFirstStartOfAFollowIsJudged) {
  const std::string forged = R"(for i in {1..50}; do request 192.0.2.1 / "\"198.51.100.$i\""; done)";
  Make("request 192.0.2.1 >a.log; " + forged + " >b.log");
  ExpectRefusal("headcount ingest s.db b.log --follow", "--id forwarded:first");
  for (const std::string client : {"192.0.2.2", "192.0.2.3"}) {
    const std::string count = client.substr(8) + "\n";
    Make("request " + client + " >>a.log");
    Running ingest({"ingest", folder_ / "s.db", folder_ / "a.log", "--follow"});
    ASSERT_TRUE(Eventually([&] { return Run("headcount query s.db").out == count; })) << ingest.err();
    Make(forged + " >>a.log; seq 100 >>a.log");
    EXPECT_EQ(ingest.Stop(SIGTERM), 0) << ingest.err();
  }
}

TEST_F(Doubts, APlaceholderThatHoldsManyEventsIsRefused) {
  Make("{ echo id,t; seq -f 0,%.0f 1709251200 1709251239; seq 60 | awk '{ print $1 \",\" 1709251200 + $1 }'; } >f");
  const std::string count = "headcount count f --time t --frequency --output csv ";
  ExpectRefusal(count + "--id id", "--null 0");
  ExpectOutput(count + "--id id --null 0 | tail -1 | cut -d, -f3,6", "60,60");
  ExpectOutput(count + "--id id:raw | tail -1 | cut -d, -f3,6", "61,100");
  ExpectCount("f --id id", 61);
}

}  // namespace
}  // namespace headcount::test
