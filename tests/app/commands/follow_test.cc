// Tests `headcount ingest` on input that does not end.
#include "tests/support/engine_support.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

bool QueryGives(const TempFolder& folder, const std::string& count) {
  return Eventually([&] {
    return ShellIn(folder, "headcount query s.db --last 1h --to \"$(date -d '1 minute' +%s)\"").out == count + "\n";
  });
}

TEST(Follow, FlushesAllThatWasWrittenOnASignal) {
  for (const int signal : {SIGINT, SIGTERM}) {
    const TempFolder folder;
    ShellIn(folder, "echo a >one; : >two");
    Running ingest({"ingest", folder / "s.db", folder / "one", folder / "two", "--follow"});
    ASSERT_TRUE(QueryGives(folder, "1"));
    ShellIn(folder, "echo b >>one; mv one one.1; echo c >one; printf 'd\\nhal' >>two");
    EXPECT_EQ(ingest.Stop(signal), 0);
    EXPECT_THAT(ingest.err(),
                testing::HasSubstr("5 rows read, 4 counted, 1 skipped\n  1 skipped: line that was still being"));
    EXPECT_EQ(ShellIn(folder, "headcount query s.db").out, "4\n");
  }
}

TEST(Follow, APipeIsStoredAsItComesWithOrWithoutTheFlag) {
  for (const bool follow : {true, false}) {
    const TempFolder folder;
    Running ingest({"ingest", folder / "s.db", follow ? "--follow" : "-"});
    ingest.Feed("a\n");
    ASSERT_TRUE(QueryGives(folder, "1"));
    ingest.Feed("b\n");
    ASSERT_TRUE(QueryGives(folder, "2"));
    if (!follow) continue;
    ingest.Feed("c\n");
    EXPECT_EQ(ingest.Stop(SIGTERM), 0);
    EXPECT_EQ(ShellIn(folder, "headcount query s.db").out, "3\n");
  }
}

TEST(Follow, EndsWithAPipeAndFailsWithAnyFile) {
  const TempFolder folder;
  EXPECT_EQ(ShellIn(folder, "printf 'a\\nb' | headcount ingest s.db --follow && headcount query s.db").out, "2\n");
  const Outcome outcome = ShellIn(folder, ": >log; headcount ingest s.db log missing --follow");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("missing: cannot open it"));
}

TEST(Follow, ALongCommitIntervalLosesNothingAtASignal) {
  const TempFolder folder;
  Running ingest({"ingest", folder / "s.db", "--follow", "--commit-every", "1h"});
  ingest.Feed("a\nb\n");
  ASSERT_TRUE(Eventually([&] { return ShellIn(folder, "headcount query s.db").out == "0\n"; }));
  std::this_thread::sleep_for(1500ms);  // This outlasts the default interval, which must not apply.
  EXPECT_EQ(ShellIn(folder, "headcount query s.db").out, "0\n");
  EXPECT_EQ(ingest.Stop(SIGTERM), 0);
  EXPECT_EQ(ShellIn(folder, "headcount query s.db").out, "2\n");
  EXPECT_EQ(ShellIn(folder, "headcount ingest s.db --commit-every 2d").status, 2);
}

}  // namespace
}  // namespace headcount::test
