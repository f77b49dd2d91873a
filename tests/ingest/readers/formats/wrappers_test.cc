// Tests logs inside the wrappers of syslog and of container runtimes.
#include "ingest/readers/formats/wrappers.h"

#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

using std::chrono_literals::operator""y;

std::string Docker(const std::string& text, const std::string& stream = "stdout") {
  std::string escaped;
  for (const char c : text) {
    if (c == '"' || c == '\n' || c == '\t') escaped += '\\';
    escaped += c == '\n' ? 'n' : c;
    if (c == '\t') escaped.back() = 't';
  }
  return R"({"log":")" + escaped + R"(","stream":")" + stream + R"(","time":"2010-12-01T01:00:00Z"})" + "\n";
}

std::string Wrapped(const std::string& prefix, std::string_view text) {
  std::string wrapped;
  while (!text.empty()) {
    const std::string line = std::string(TakeLine(text)) + "\n";
    wrapped += prefix.empty() ? Docker(line) : prefix + line;
  }
  return wrapped;
}

TEST(Wrappers, GoRoundAnyFormat) {
  const std::vector<std::pair<std::string, InputOptions>> logs = {
      {R"(192.0.2.1 - - [01/Dec/2010:00:00:00 +0000] "GET / HTTP/1.1" 200 5)", {}},
      {"192.0.2.1:9 [01/Dec/2010:00:00:00.000] f b/s 0/0/1 5 -- 0/0/0/0/3 0/0", {}},
      {R"([2010-12-01T00:00:00.000Z] "GET / HTTP/2" 200 - 1 2 3 4 "192.0.2.1" "a" "b" "c" "d")", {}},
      {R"(2010-12-01T00:00:00Z lb 192.0.2.1:1 - -1 -1 -1 - - 82 0 "- - - " "-" - -)", {}},
      {"#Fields: date time c-ip\n2010-12-01 00:00:00 192.0.2.1", {}},
      {R"({"ip": "192.0.2.1", "time": 1291161600})", {.id = "ip", .time = "time"}},
      {"at=info ip=192.0.2.1 time=2010-12-01", {.id = "ip", .time = "time"}},
      {"192.0.2.1 - - [01/Dec/2010:00:00:00 +0000] x", {.log_format = "%h %l %u %t"}},
      {"192.0.2.1 - 1291161600.000", {.id = "a", .log_format = "$a - $msec"}},
      {"192.0.2.1|1291161600.000", {.log_format = "$remote_addr|$msec"}},
  };
  for (const std::string prefix :
       {"", "Dec  1 01:00:00 edge app[7]: ", "<134>Dec  1 01:00:00 app: ", "<6>",
        "2010-12-01T01:00:00.5+00:00 10.0.0.1 app: ", "2010-12-01T01:00:00+00:00 heroku[router]: ",
        R"(<134>1 2010-12-01T01:00:00Z h app 7 - [a b="\"]"][c] )", "83 <40>1 2010-12-01T01:00:00Z host app web.1 - ",
        "2010-12-01T01:00:00.123456789Z stdout F ", "web-1  | ", "\x1b[36mweb_1  |\x1b[0m ",
        "web-1 | 2010-12-01T01:00:00Z ", "2010-12-01T01:00:00Z stderr F <134>Dec  1 01:00:00 app[1]: "}) {
    for (const auto& [log, options] : logs) {
      if (prefix == "<6>" && log.starts_with("2010")) continue;  // That is how syslog itself starts a line.
      const Recording read = ReadAll(Wrapped(prefix, log), options);
      EXPECT_THAT(read.events, ElementsAre(ReadEvent{"192.0.2.1", kDec1})) << Wrapped(prefix, log) << read.error;
    }
  }
}

TEST(Wrappers, GoRoundATable) {
  const Recording read = ReadAll(Wrapped("2010-12-01T01:00:00Z stdout F ", "user,n\nal,1\n\"b,2\nbo,3\ncy,4\ndi,5"),
                                 {.id = "user", .time = "time"});
  EXPECT_THAT(read.ids(), ElementsAre("al", "bo", "cy", "di"));
  EXPECT_EQ(read.events.back().ms, kDec1 + kHour);
}

TEST(Wrappers, SupplyTheTimeOfALineThatHasNone) {
  const std::string log = Wrapped("2010-12-01T01:00:00Z app[web.1]: ", "{\"u\": 1, \"time\": 1291161600}\n{\"u\": 2}");
  EXPECT_THAT(ReadAll(log, {.id = "u", .time = "time"}).events,
              ElementsAre(ReadEvent{"1", kDec1}, ReadEvent{"2", kDec1 + kHour}));
  EXPECT_THAT(ReadAll(Wrapped("", "al|200"), {.log_format = "$remote_addr|$status"}).events,
              ElementsAre(ReadEvent{"al", kDec1 + kHour}));
}

TEST(Wrappers, ASyslogTimeGetsTheLatestYearThatIsNotAhead) {
  readers::TextArena arena;
  EXPECT_EQ(readers::WithYear("Dec 31 23:59:59", std::chrono::sys_days(2025y / 1 / 1), arena), "Dec 31 23:59:59 2024");
  EXPECT_EQ(
      readers::WithYear("Jan  1 00:00:01", std::chrono::sys_days(2024y / 12 / 31) + std::chrono::seconds(1), arena),
      "Jan  1 00:00:01 2025");
  EXPECT_EQ(readers::WithYear("Feb 29 10:00:00", std::chrono::sys_days(2027y / 6 / 1), arena), "Feb 29 10:00:00 2024");
  EXPECT_THAT(ReadAll("Mar  4 01:00:00 h app: a=1 b=2\n", {.id = "a", .time = "time"}).ids(), ElementsAre("1"));
}

TEST(Wrappers, SplitLinesAreJoinedWithinTheirStream) {
  const std::string at = "2010-12-01T01:00:00Z ";
  const std::string cri = at + "stdout P {\"u\": \"a\n" + at + "stderr F {\"u\": \"x\"}\n" + at + "stdout P  \n" + at +
                          "stdout F b\"}\n" + at + "stdout F oops\n" + at + "stdout P {\"u\": \"cut\n";
  const std::string docker = Docker(R"({"u": "a)") + Docker("{\"u\": \"x\"}\n", "stderr") + Docker(" ") +
                             Docker("b\"}\n") + Docker("oops\n") + Docker(R"({"u": "cut)");
  for (const std::string& log : {cri, docker}) {
    const Recording read = ReadAll(log, {.id = "u", .streams = {"stream"}});
    EXPECT_THAT(read.events, ElementsAre(ReadEvent{"x", 0, "stderr"}, ReadEvent{"a b", 0, "stdout"})) << read.error;
    EXPECT_THAT(read.findings(), ElementsAre("invalid JSON x2 @5"));
  }
}

TEST(Wrappers, APieceThatIsNotUtf8IsJoinedToo) {
  EXPECT_THAT(ReadAll(Docker("n=1 u=caf\xe9") + Docker("s\n"), {.id = "u"}).ids(), ElementsAre("caf\xe9s"));
}

TEST(Wrappers, ASyslogElementsNameMayStartWithADigit) {
  EXPECT_THAT(ReadAll(R"(<134>1 2010-12-01T00:00:00Z web app 7 - [7f3a@32473 k="v"] {"user":1})", {.id = "user"}).ids(),
              ElementsAre("1"));
}

TEST(Wrappers, ThePiecesOfALineMayBeFarApart) {
  const std::string time = "2010-12-01T00:00:00Z ";
  std::string log = time + "stdout F {\"user\":\"b\"}\n" + time + "stdout P {\"pad\":\"x\n";
  for (int i = 0; i < 40; ++i) log += time + "stderr F at 1\n";
  log += time + "stdout F x\",\"user\":\"a\"}\n";
  EXPECT_THAT(ReadAll(log, {.id = "user", .where = {"stream=stdout"}}).ids(), ElementsAre("b", "a"));
}

TEST(Wrappers, PatternsListsAndDockersOwnKeysSeeTheRawLine) {
  const std::string line = "2010-12-01T01:00:00Z stdout F al";
  EXPECT_THAT(ReadAll(line, {.format = "lines"}).ids(), ElementsAre(line));
  EXPECT_THAT(ReadAll(line, {.pattern = "Z (?P<client>\\w+)"}).ids(), ElementsAre("stdout"));
  EXPECT_THAT(ReadAll(line, {.log_format = "$time_iso8601 $remote_addr F"}).ids(), ElementsAre("stdout"));
  EXPECT_THAT(ReadAll(Docker("{\"log\": 1}\n"), {.id = "log", .time = "time"}).events,
              ElementsAre(ReadEvent{"{\"log\": 1}\n", kDec1 + kHour}));
  EXPECT_THAT(ReadAll("id | raw\na | x=1 y=2\nb | x=1 y=2\n", {.id = "id"}).ids(), ElementsAre("a", "b"));
}

TEST(Wrappers, SyslogHasManyShapes) {
  const std::string access = R"(192.0.2.1 - - [01/Dec/2010:00:00:00 +0000] "GET / HTTP/1.1" 200 5)";
  const std::string haproxy = "192.0.2.1:9 [01/Dec/2010:00:00:00.000] f b/s 0/0/1 5 -- 0/0/0/0/3 0/0";
  for (const char* prefix :
       {"<134>Dec  1 01:00:00 ", "Dec  1 01:00:00 h (squid-1): ", "Dec  1 01:00:00 h local0.info app[1]: ",
        "2010-12-01T01:00:00Z h app 7 - - ", "2010-12-01T01:00:00Z h app - ID1 [a b=\"c\"] "}) {
    for (const std::string& line : {access, haproxy})
      EXPECT_THAT(ReadAll(prefix + line).events, ElementsAre(ReadEvent{"192.0.2.1", kDec1})) << prefix << line;
  }
  for (const std::string prefix :
       {"Dec  1 01:00:00 h app[1]:", "Dec  1 01:00:00 h app[1] ",
        "Dec  1 01:00:00 h app: @cee: ", "Dec  1 01:00:00 h app: @cee:", "web.1.x7k@node-1    | "})
    EXPECT_THAT(ReadAll(prefix + R"({"u": "al"})", {.id = "u"}).ids(), ElementsAre("al")) << prefix;
}

TEST(Wrappers, AStreamThatIsLeftOutMayHoldAnything) {
  std::string noise;
  for (int i = 0; i < 9; ++i) noise += Docker("Traceback\n", "stderr");
  const std::string log = noise + Docker("{\"u\": \"al\"}\n") + noise + Docker("oops\n") + Docker("{\"u\": \"bo\"}\n");
  for (const char* condition : {"stream=stdout", "stream!=stderr"}) {
    const Recording read = ReadAll(log, {.id = "u", .where = {condition}});
    EXPECT_THAT(read.ids(), ElementsAre("al", "bo")) << read.error;
    EXPECT_EQ(read.tally.filtered, 18U);
    EXPECT_THAT(read.findings(), ElementsAre("invalid JSON x1 @20"));
  }
}

TEST(Wrappers, AStepOnDockersLogSeesTheJoinedLine) {
  EXPECT_THAT(ReadAll(Docker("up\n") + Docker(R"({"u": "a)") + Docker("l\"}\n"), {.id = "log:json(u)"}).ids(),
              ElementsAre("al"));
}

}  // namespace
}  // namespace headcount::test
