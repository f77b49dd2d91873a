// Tests the parsing of a query's flags.
#include "tasks/common/time_text.h"
#include "tests/support/engine_support.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

TEST(QueryFlags, WrongOnesExitWith2) {
  for (const auto& [flags, message] :
       std::vector<std::pair<std::string, std::string>>{{"--last 1h --from 2024", "excludes"},
                                                        {"--last 1x", "'1x' is not a duration"},
                                                        {"--tz Mars", "'Mars'"},
                                                        {"--top 0", "--top 0"},
                                                        {"--cumulative", "--every"},
                                                        {"--every 1d --cumulative --rolling 7d", "choose one"},
                                                        {"--every 1h --rolling 1mo", "whole days"},
                                                        {"--hours 18", "18:00-22:00"},
                                                        {"--hours 18:00-25:00", "24:00"},
                                                        {"--segment 2024", "FROM..TO"},
                                                        {"--segment 2025..2024", "does not start before"},
                                                        {"--from 202403", "not a time"}}) {
    const Outcome outcome = Shell("headcount query none.db " + flags);
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_THAT(outcome.err, testing::HasSubstr(message));
  }
}

TEST(QueryFlags, TakeTimesAsPeopleTypeThem) {
  const tasks::TimeTextParser times{.zone = internal::Zone("Europe/Berlin"), .now = At("2024-04-01T00:30:00+02:00")};
  for (const auto& [typed, meant] :
       std::vector<std::pair<std::string, std::string>>{{"2024", "2024-01-01T00:00:00+01:00"},
                                                        {"2024-07", "2024-07-01T00:00:00+02:00"},
                                                        {"July 2024", "2024-07-01T00:00:00+02:00"},
                                                        {"2024-7-4 9:05", "2024-07-04T09:05:00+02:00"},
                                                        {"4 July 2024", "2024-07-04T00:00:00+02:00"},
                                                        {"Jul 4, 2024 6:00 PM", "2024-07-04T18:00:00+02:00"},
                                                        {"24.12.2024", "2024-12-24T00:00:00+01:00"},
                                                        {"2024-07-04T12:00Z", "2024-07-04T14:00:00+02:00"},
                                                        {"1720094400", "2024-07-04T14:00:00+02:00"},
                                                        {"now", "2024-04-01T00:30:00+02:00"},
                                                        {"Today", "2024-04-01T00:00:00+02:00"},
                                                        {"yesterday", "2024-03-31T00:00:00+01:00"},
                                                        {"yesterday 18:00", "2024-03-31T18:00:00+02:00"},
                                                        {"2 hours ago", "2024-03-31T22:30:00+02:00"},
                                                        {"18:00", "2024-04-01T18:00:00+02:00"},
                                                        {"2024/07", "2024-07-01T00:00:00+02:00"},
                                                        {"tomorrow", "2024-04-02T00:00:00+02:00"},
                                                        {"1d ago", "2024-03-31T00:30:00+01:00"}}) {
    EXPECT_EQ(times.zone.Format(times.ParseTime("--from", typed)), meant) << typed;
  }
  EXPECT_EQ(times.ParseSegment("a@2024-07-04T23:00..1:00").to, At("2024-07-05T01:00:00+02:00"));
}

TEST(QueryFlags, TheirOrderDoesNotMatter) {
  const std::string count = "headcount count examples/access.log --output csv ";
  const Outcome zone_first = Shell(count + "--tz Asia/Tokyo --from 2024-03-02");
  EXPECT_THAT(zone_first.out, testing::HasSubstr("2024-03-02T00:00:00+09:00,"));
  EXPECT_EQ(Shell(count + "--from 2024-03-02 --tz Asia/Tokyo").out, zone_first.out);
}

TEST(QueryFlags, HelpWorksBesideAWrongValue) {
  const Outcome outcome = Shell("headcount query --top 0 --help");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, testing::HasSubstr("--top"));
}

TEST(QueryFlags, AnOverlapsErrorsNameTheFlagsThatWereTyped) {
  EXPECT_THAT(Shell("headcount overlap none.db a b --b-from 2025 --b-to 2024").err,
              testing::HasSubstr("--b-from 2025-01-01T00:00:00Z is not before --b-to 2024-01-01T00:00:00Z"));
  EXPECT_THAT(Shell("headcount overlap none.db a b --b-to soon").err,
              testing::HasSubstr("--b-to 'soon' is not a time"));
}

}  // namespace
}  // namespace headcount::test
