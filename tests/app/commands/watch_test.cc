// Tests `headcount watch` by running the program.
#include "tests/support/engine_support.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

Outcome WatchRows(const std::string& flags, const std::string& rows) {
  return Shell("headcount watch --id user --time t --output csv " + flags + " | cut -d, -f2-4 | sed 's/2024-03-01T//'",
               "t,user\n" + rows);
}

TEST(Watch, PrintsEachWindowAtEachBoundaryByEventTime) {
  const Outcome outcome = WatchRows("--window 10s,30s",
                                    "2024-03-01T10:00:00Z,a\n2024-03-01T10:00:09.999Z,b\n"
                                    "2024-03-01T10:00:10Z,c\n2024-03-01T10:00:05Z,late\n2024-03-01T09:00:00Z,too late\n"
                                    "2024-03-01T10:00:55Z,a\n");
  EXPECT_EQ(outcome.out,
            "to,window,distinct\n10:00:10Z,10s,3\n10:00:10Z,30s,3\n10:00:20Z,10s,1\n10:00:20Z,30s,4\n"
            "10:00:30Z,10s,0\n10:00:30Z,30s,4\n10:00:40Z,10s,0\n10:00:40Z,30s,1\n10:00:50Z,10s,0\n10:00:50Z,30s,0\n"
            "10:01:00Z,10s,1\n10:01:00Z,30s,1\n");
  EXPECT_THAT(outcome.err, HasSubstr("1 skipped: came after its window was printed"));
}

// `watch` and `count --rolling` have the same registers once the engine's sketch is dense.
TEST(Watch, AgreesWithARollingCount) {
  const TempFolder folder;
  ShellIn(folder, "seq 0 59999 | awk '{print 1711800000 + $1 * 5 \",\" $1 * 7919 % 20011}' >events");
  const auto compare = [&](const std::string& every, const std::string& window) {
    const std::string flags =
        " events --no-header --time 1 --id 2 --precision 8 --tz Europe/Berlin --output csv --every " + every;
    const std::string watched =
        ShellIn(folder, "headcount watch" + flags + " --window " + window + " | cut -d, -f1,2,4-").out;
    EXPECT_GT(std::ranges::count(watched, '\n'), 4);
    EXPECT_EQ(watched, ShellIn(folder, "headcount count" + flags + " --rolling " + window).out) << window;
  };
  compare("1h", "5h");
  compare("1d", "2d");
  compare("1d", "1mo");
}

TEST(Watch, OneWrongTimeNeitherFloodsNorEndsTheOutput) {
  const Outcome outcome = WatchRows("--window 1s --every 1s",
                                    "1971-01-01T00:00:00Z,old\n2024-03-01T10:00:00Z,a\n"
                                    "2999-01-01T00:00:00Z,ahead\n2024-03-01T10:00:00Z,b\n");
  EXPECT_EQ(outcome.out, "to,window,distinct\n1971-01-01T00:00:01Z,1s,1\n1971-01-01T00:00:02Z,1s,0\n10:00:01Z,1s,2\n");
  EXPECT_THAT(outcome.err,
              testing::AllOf(HasSubstr("the rows of 0 for that time are left out"), HasSubstr("3 counted, 1 skipped")));
}

TEST(Watch, ARowThatJumpsAheadOfTheClockIsSkippedUnlessAllAreAhead) {
  const auto counts = [](const std::string& offsets) {
    return Shell(
        "now=$(date +%s); for s in " + offsets +
        "; do echo $((now + s)),u$s; done | "
        "headcount watch --no-header --time 1 --id 2 --window 1h --every 1s --output csv | cut -d, -f4 | xargs");
  };
  const Outcome stray = counts("-3 3600 -2 -1");
  EXPECT_EQ(stray.out, "distinct 1 2 3\n");
  EXPECT_THAT(stray.err, HasSubstr("1 skipped: jumped ahead of the clock"));
  EXPECT_EQ(counts("3600 3601 3602").out, "distinct 1 2 3\n");
}

TEST(Watch, SaysWhatItCannotDo) {
  const Outcome dates =
      WatchRows("--window 1d --every 1d", "11/12/2024 10:00,a\n12/12/2024 10:00,b\n13/12/2024 10:00,c\n");
  EXPECT_EQ(dates.out, "");
  EXPECT_THAT(dates.err, HasSubstr("line 2: the date '11/12/2024 10:00' needs --time-format"));
  EXPECT_THAT(Shell("headcount watch examples/access.log --window 1d --every 1d >/dev/full").err,
              testing::StartsWith("headcount: cannot write the output"));
}

TEST(Watch, ByTheClockItGoesOnWhileInputIsIdle) {
  Running watch({"watch", "--window", "1s,1h", "--every", "1s", "--output", "csv"});
  watch.Feed("a\nb\n");
  EXPECT_TRUE(Eventually([&] { return watch.out().find(",1s,0,0,0\n") != std::string::npos; }));
  EXPECT_THAT(watch.out(), testing::AllOf(HasSubstr(",1s,2,2,2\n"), HasSubstr(",1h,2,2,2\n")));
  watch.Feed("c\n");
  EXPECT_EQ(watch.Stop(SIGTERM), 0);
  EXPECT_THAT(watch.out(), testing::EndsWith(",1h,3,3,3\n"));
}

TEST(Watch, FollowsAFile) {
  const TempFolder folder;
  ShellIn(folder, R"(printf 't,user\n1709287200,a\n1709287210,b\n' >log)");
  Running watch(
      {"watch", folder / "log", "--follow", "--id", "user", "--time", "t", "--window", "1m", "--output", "json"});
  EXPECT_TRUE(Eventually([&] { return watch.out().find(R"("distinct": 1)") != std::string::npos; }));
  ShellIn(folder, "echo 1709287220,c >>log");
  EXPECT_TRUE(Eventually([&] { return watch.out().find(R"("distinct": 2)") != std::string::npos; }));
  EXPECT_EQ(watch.Stop(SIGINT), 0);
  EXPECT_THAT(watch.out(), testing::EndsWith(R"("distinct": 3, "low": 3, "high": 3})"
                                             "\n]\n"));
}

TEST(Watch, EndsWithItsInputAndRefusesWrongFlags) {
  EXPECT_EQ(Shell("headcount watch --window 5m --output json").out, "[]\n");
  EXPECT_THAT(Shell("headcount watch --window 300s --every 1d --output csv", "a\n").out, testing::HasSubstr(",300s,"));
  for (const std::string flags :
       {"", "--window 5", "--window 5m,", "--window 0s", "--window 5m --every x", "--window 5m a b"}) {
    EXPECT_EQ(Shell("headcount watch " + flags).status, 2) << flags;
  }
}

}  // namespace
}  // namespace headcount::test
