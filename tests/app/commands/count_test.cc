// Tests `headcount count` by running the program.
#include "tests/support/program.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr std::string_view kVisits =
    "t,site,user\n"
    "2024-03-01T10:00:00Z,web,a\n"
    "2024-03-01T10:00:30Z,web,b\n"
    "2024-03-01T23:59:59.999Z,app/ios,a\n"
    "2024-03-03T00:00:00Z,app/tv,c\n";

Outcome CountVisits(const std::string& flags) {
  return Shell("headcount count --id user --time t --stream site " + flags, kVisits);
}

TEST(Count, ALoneAnswerIsTheBareNumber) {
  const Outcome outcome = Shell("headcount count", "42\n7\n42.0\n");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "2\n");
  EXPECT_EQ(outcome.err, "3 rows read, 3 counted, 0 skipped\n");
  EXPECT_EQ(Shell("headcount count").out, "0\n");
  EXPECT_EQ(Shell("headcount count --output csv", "a\n").out, "distinct,low,high\n1,1,1\n");
}

TEST(Count, GivesTheLibrarysAnswerForAnyThreadsAndTarget) {
  std::string lines;
  for (const uint64_t id : Sequence(200'000)) lines += std::to_string(id) + "\n";
  const Count count = SketchOf(Sequence(200'000), {.precision = 11, .seed = 10}).Estimate();
  const std::string expected = "{\"distinct\": " + std::to_string(count.value) +
                               ", \"low\": " + std::to_string(count.low) + ", \"high\": " + std::to_string(count.high) +
                               "}\n";
  int threads = 0;
  for (const simd::Kernels& kernels : simd::SupportedKernels()) {
    const std::string program = "HEADCOUNT_SIMD=" + std::string(kernels.name) + " headcount ";
    EXPECT_THAT(Shell(program + "--version").out, HasSubstr("SIMD target: " + std::string(kernels.name)));
    EXPECT_EQ(
        Shell(program + "count --precision 11 --seed 010 --output jsonl --threads " + std::to_string(++threads), lines)
            .out,
        expected);
  }
}

TEST(Count, ASeriesHasRowsOfZeroBetweenItsEnds) {
  EXPECT_EQ(CountVisits("--every 1d").out,
            "from                  to                    distinct  low  high\n"
            "2024-03-01T00:00:00Z  2024-03-02T00:00:00Z         2    2     2\n"
            "2024-03-02T00:00:00Z  2024-03-03T00:00:00Z         0    0     0\n"
            "2024-03-03T00:00:00Z  2024-03-04T00:00:00Z         1    1     1\n");
}

TEST(Count, RowsSortByTimeThenStream) {
  EXPECT_EQ(CountVisits("--every 1d --by-stream --output csv").out,
            "from,to,stream,distinct,low,high\n"
            "2024-03-01T00:00:00Z,2024-03-02T00:00:00Z,app/ios,1,1,1\n"
            "2024-03-01T00:00:00Z,2024-03-02T00:00:00Z,web,2,2,2\n"
            "2024-03-03T00:00:00Z,2024-03-04T00:00:00Z,app/tv,1,1,1\n");
}

TEST(Count, CutsRangesExactly) {
  EXPECT_EQ(CountVisits("--from 2024-03-01T10:00:00.001Z --to '2024-03-01 23:59:59.999' --every 1w --output json").out,
            "[\n  {\"from\": \"2024-03-01T10:00:00.001Z\", \"to\": \"2024-03-01T23:59:59.999Z\", \"distinct\": 1, "
            "\"low\": 1, \"high\": 1}\n]\n");
  EXPECT_EQ(CountVisits("--from 2024-03-03").out, "1\n");
  const Outcome missed = CountVisits("--from 2025-01-01 --every 1d --output json");
  EXPECT_EQ(missed.out, "[]\n");
  EXPECT_THAT(missed.err, HasSubstr("the events run from 2024-03-01T10:00:00Z to 2024-03-03T00:00:00Z"));
}

// Short periods are kept in buckets as wide as the query allows, which must still cut at the very millisecond.
TEST(Count, CutsShortPeriodsExactly) {
  const std::string rows =
      "t,id\n2024-03-01T00:00:10.499Z,a\n2024-03-01T00:00:10.500Z,b\n2024-03-01T00:01:29Z,c\n2024-03-01T00:01:30Z,d\n";
  const auto counts = [&](const std::string& flags) {
    return Shell("headcount count --id id --time t --output csv " + flags + " | cut -d, -f3 | tail -n +2 | xargs", rows)
        .out;
  };
  EXPECT_EQ(counts("--every 1m"), "2 2\n");
  EXPECT_EQ(counts("--every 1m --from 2024-03-01T00:00:10.500Z --to 2024-03-01T00:01:30Z"), "1 1\n");
  EXPECT_EQ(counts("--every 1m --rolling 30s"), "0 1\n");
  EXPECT_EQ(counts("--every 2m --tz +00:01 --cumulative"), "2 4\n");
}

TEST(Count, ChoosesStreamsByPattern) {
  EXPECT_EQ(CountVisits("--streams 'app/*'").out, "2\n");
  EXPECT_EQ(CountVisits("--streams 'app/tv,web'").out, "3\n");
  EXPECT_THAT(CountVisits("--streams mail").err, HasSubstr("no stream matches"));
  EXPECT_EQ(Shell("headcount count --stream-name 'a*' --by-stream --output csv", "x\n").out,
            "stream,distinct,low,high\na*,1,1,1\n");
}

TEST(Count, EachFileHasItsOwnFormat) {
  const TempFile json(R"({"user": "c"})");
  const TempFile csv("n;user\n1;b\n2\n3;d\n");
  const Outcome outcome = Shell("headcount count --id user " + json.path() + " - " + csv.path(), kVisits);
  EXPECT_EQ(outcome.out, "4\n");
  EXPECT_EQ(outcome.err, "8 rows read, 7 counted, 1 skipped\n  1 skipped: wrong number of fields, first on line 3 of " +
                             csv.path() + ": '2'\n");
}

TEST(Count, ReadsRedirectedInputFromWhereItStands) {
  EXPECT_EQ(Shell("read -r _; headcount count", "a\nb\n").out, "1\n");
}

TEST(Count, StrayTimesCostNothingButAHugeSeriesIsRefused) {
  const std::string input = "id,t\na,0\nb,2024-03-01\nc,9999-12-31T23:59:59Z\n";
  EXPECT_EQ(Shell("headcount count --id id --time t", input).out, "3\n");
  EXPECT_EQ(Shell("headcount count --id id --time t --every 1s --by-stream | wc -l", input).out, "4\n");
  const Outcome outcome = Shell("headcount count --id id --time t --every 1h", input);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, HasSubstr("from 1970-01-01T00:00:00Z to 9999-12-31T23:59:59Z"));
}

TEST(Count, NamesAndMessagesStayText) {
  const std::string input = "id,s\n1,=cmd()\n2,\x1b[2J\n\x1b[2J\n";
  const Outcome outcome = Shell("headcount count --id id --stream s --by-stream --output csv", input);
  EXPECT_EQ(outcome.out, "stream,distinct,low,high\n\\x1b[2J,1,1,1\n'=cmd(),1,1,1\n");
  EXPECT_THAT(outcome.err, HasSubstr("'\\x1b[2J'"));
}

TEST(Count, AClosedPipeEndsItQuietlyAndAFullDiskDoesNot) {
  const Outcome piped = Shell("headcount count --id user --time t --every 1s | head -1", kVisits);
  EXPECT_EQ(piped.status, 0);
  EXPECT_EQ(piped.err, "4 rows read, 4 counted, 0 skipped\n");
  const Outcome full = CountVisits(">/dev/full");
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.err, HasSubstr("cannot write the output: No space left"));
}

TEST(Count, BadDataExitsWith1) {
  for (const auto& [flags, message] :
       std::vector<std::pair<std::string, std::string>>{{"--id who", "the fields are: t, site, user"},
                                                        {"--id user --time site", "4 of 4 rows cannot be read"},
                                                        {"--id user --every 1d", "--time"},
                                                        {"--id user - /no/such", "/no/such: cannot open it"}}) {
    const Outcome outcome = Shell("headcount count " + flags, kVisits);
    EXPECT_EQ(outcome.status, 1) << flags;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST(Count, WrongUsageExitsWith2AndNamesTheValue) {
  for (const auto& [command, message] : std::vector<std::pair<std::string, std::string>>{
           {"headcount", "name a command"},
           {"headcount cuont", "cuont"},
           {"HEADCOUNT_SIMD=mmx headcount count", "HEADCOUNT_SIMD=mmx"},
           {"headcount count --colour", "--colour"},
           {"headcount count --precision 31", "precision 31 is out of range; choose 4 to 18"},
           {"headcount count --seed=-1", "--seed '-1'"},
           {"headcount count --threads 0", "--threads 0"},
           {"headcount count --every 1x", "'1x' is not a duration"},
           {"headcount count --from 01/02/2024", "ambiguous"},
           {"headcount count --from 2024-03-02 --to 2024-03-01", "is not before"},
           {"headcount count --output xml", "table, csv, json, jsonl"},
           {"headcount count --stream a --stream-name b", "excludes"},
           {"headcount count --streams 'a\\b'", "stray"},
           {"headcount count --input-tz Mars", "'Mars'"},
           {"headcount count --delimiter ab", "'ab'"},
           {"headcount count --encoding klingon", "'klingon'"}}) {
    const Outcome outcome = Shell(command);
    EXPECT_EQ(outcome.status, 2) << command;
    EXPECT_THAT(outcome.err, AllOf(testing::StartsWith("headcount: "), HasSubstr(message)));
  }
}

TEST(Count, HelpHasExamples) {
  const Outcome outcome = Shell("headcount count --help");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("--by-stream"), HasSubstr("Examples:")));
}

}  // namespace
}  // namespace headcount::test
