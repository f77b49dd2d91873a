// Tests that the words of the command line reach the program exactly as they were typed.
#include "tests/support/program.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

TEST(Arguments, NoFileNameOrValueIsReinterpreted) {
  const TempFolder folder;
  std::ofstream(folder / "n.txt") << "decoy\n";
  for (const std::string word : {"[n.txt]", "[a,b]", "[]", "{}", "++", "%%", "count", "a b", "\"q\"", "-5", "a=b"}) {
    std::ofstream(folder / word) << "a\nb\n";
    const std::string quoted = " '" + word + "' ";
    EXPECT_EQ(ShellIn(folder, "headcount count" + quoted).out, "2\n") << word;
    std::string command = "set --" + quoted;
    command += R"(; rm -f s.db; headcount ingest s.db "$1" --stream-name "$1" && headcount query s.db --by-stream )";
    command += R"(--output jsonl | grep -cF '"stream": ")" + (word[0] == '"' ? R"(\"q\")" : word) + "\"'";
    EXPECT_EQ(ShellIn(folder, command).out, "1\n") << word;
  }
  std::ofstream(folder / "--strict") << "a\nb\nc\n";
  EXPECT_EQ(ShellIn(folder, "headcount count -- --strict").out, "3\n");
  EXPECT_EQ(ShellIn(folder, "headcount count --null= n.txt", "a\nb\n").out, "1\n");
}

TEST(Arguments, AValueMayFollowAnEqualsSignOrLookLikeAFlag) {
  EXPECT_EQ(Shell("headcount count --null --help --format=lines", "--help\na\n").out, "1\n");
  EXPECT_EQ(Shell("headcount count --by-stream=false", "a\n").out, "1\n");
  EXPECT_THAT(Shell("headcount count --by-stream=true", "a\n").out, HasSubstr("default"));
}

TEST(Arguments, HelpIsAlwaysGivenAndASwitchTakesOnlyPlainValues) {
  for (const std::string words : {"count --help=1", "count -hx", "--help count"})
    EXPECT_THAT(Shell("headcount " + words).out, HasSubstr("--input-tz")) << words;
  for (const std::string off : {"0", "false"}) EXPECT_EQ(Shell("headcount count --by-stream=" + off, "a\n").out, "1\n");
  for (const std::string odd : {"enable", "t", "+", "00", "-1"})
    EXPECT_EQ(Shell("headcount count --by-stream=" + odd, "a\n").status, 2) << odd;
}

TEST(Arguments, AMistakeIsNamedWithWhatWasProbablyMeant) {
  for (const auto& [words, message] : std::vector<std::pair<std::string, std::string>>{
           {"qeury s.db", "there is no command 'qeury'; did you mean query?"},
           {"query s.db --evry 1d", "there is no flag '--evry'; did you mean --every?"},
           {"query s.db --evry=1d", "did you mean --every?"},
           {"query s.db --colour", "see headcount query --help"},
           {"query s.db --every", "--every needs a value"},
           {"query s.db --top 1 --top 2", "--top is given twice"},
           {"query s.db other.db", "'other.db' was not expected"},
           {"query", "STORE is required"}}) {
    const Outcome outcome = Shell("headcount " + words);
    EXPECT_EQ(outcome.status, 2) << words;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST(Arguments, TheLocalZoneIsHonouredOrRefused) {
  const auto day_in = [](const std::string& zone) {
    return Shell("TZ='" + zone + "' headcount count --id id --time t --every 1d --tz local --output csv",
                 "t,id\n2024-03-01T20:00:00Z,a\n");
  };
  for (const auto& [zone, start] :
       std::vector<std::pair<std::string, std::string>>{{"JST-9", "2024-03-02T00:00:00+09:00"},
                                                        {":Asia/Tokyo", "2024-03-02T00:00:00+09:00"},
                                                        {"<+0545>-5:45", "2024-03-02T00:00:00+05:45"},
                                                        {"UTC+3", "2024-03-01T00:00:00-03:00"},
                                                        {"UTC0", "2024-03-01T00:00:00Z"},
                                                        {"", "2024-03-01T00:00:00Z"}}) {
    EXPECT_THAT(day_in(zone).out, HasSubstr("\n" + start)) << zone;
  }
  for (const std::string zone : {"Mars/Olympus", "CET-1CEST,M3.5.0,M10.5.0/3", "JST-900"}) {
    EXPECT_EQ(day_in(zone).status, 2);
    EXPECT_THAT(day_in(zone).err, HasSubstr("TZ is '" + zone + "'"));
  }
}

TEST(Zones, LocaltimeMeansLocal) {
  EXPECT_THAT(Shell("TZ=JST-9 headcount count --id id --time t --every 1d --tz localtime --output csv",
                    "t,id\n2024-03-01T20:00:00Z,a\n")
                  .out,
              HasSubstr("\n2024-03-02T00:00:00+09:00"));
}

}  // namespace
}  // namespace headcount::test
