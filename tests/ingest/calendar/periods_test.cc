#include "ingest/calendar/periods.h"

#include "ingest/calendar/day_part.h"
#include "tests/support/engine_support.h"

namespace headcount::test {
namespace {

using internal::ParseStep;
using internal::Periods;
using internal::Zone;

std::string PeriodOf(std::string_view step, const std::string& time, const std::string& name = "UTC") {
  const Zone zone(name);
  const auto [from, to] = Periods(ParseStep(step), zone).Of(At(time));
  return zone.Format(from) + " " + zone.Format(to);
}

TEST(Periods, StepsUnderADayCountFromMidnight) {
  EXPECT_EQ(PeriodOf("7h", "2024-03-01T13:59:00Z"), "2024-03-01T07:00:00Z 2024-03-01T14:00:00Z");
  EXPECT_EQ(PeriodOf("7h", "2024-03-01T21:00:00Z"), "2024-03-01T21:00:00Z 2024-03-02T00:00:00Z");
  EXPECT_EQ(PeriodOf("90s", "1969-12-31T23:59:59Z"), "1969-12-31T23:58:30Z 1970-01-01T00:00:00Z");
  EXPECT_EQ(PeriodOf("1h", "2024-03-01T00:00:00Z", "Asia/Kathmandu"),
            "2024-03-01T05:00:00+05:45 2024-03-01T06:00:00+05:45");
  EXPECT_EQ(PeriodOf("1h", "2024-10-27T00:30:00Z", "Europe/Berlin"),
            "2024-10-27T02:00:00+02:00 2024-10-27T02:00:00+01:00");
}

TEST(Periods, YearsAndQuartersFollowTheCalendar) {
  for (const char* step : {"1y", "year", "1 year", "4 quarters"})
    EXPECT_EQ(PeriodOf(step, "2024-05-05T00:00:00Z"), "2024-01-01T00:00:00Z 2025-01-01T00:00:00Z") << step;
  EXPECT_EQ(PeriodOf("quarter", "2024-05-05T00:00:00Z"), "2024-04-01T00:00:00Z 2024-07-01T00:00:00Z");
  EXPECT_EQ(Periods(ParseStep("2 years")).text(), "24mo");
}

TEST(Periods, LongerStepsCountFrom1970) {
  EXPECT_EQ(PeriodOf("2d", "1970-01-04T00:00:00Z"), "1970-01-03T00:00:00Z 1970-01-05T00:00:00Z");
  EXPECT_EQ(PeriodOf("1w", "2024-03-03T23:59:00Z"), "2024-02-26T00:00:00Z 2024-03-04T00:00:00Z");
  EXPECT_EQ(PeriodOf("1mo", "2024-02-29T00:00:00Z"), "2024-02-01T00:00:00Z 2024-03-01T00:00:00Z");
  EXPECT_EQ(PeriodOf("3mo", "1969-11-05T00:00:00Z"), "1969-10-01T00:00:00Z 1970-01-01T00:00:00Z");
}

TEST(Periods, DaysSurviveOddChangesOfTheClocks) {
  // Sao Paulo skipped a midnight, Apia skipped 30 December, and St John's put its clocks back across midnight.
  EXPECT_EQ(PeriodOf("1d", "2017-10-15T12:00:00Z", "America/Sao_Paulo"),
            "2017-10-15T01:00:00-02:00 2017-10-16T00:00:00-02:00");
  EXPECT_EQ(PeriodOf("1d", "2011-12-30T09:00:00Z", "Pacific/Apia"),
            "2011-12-29T00:00:00-10:00 2011-12-31T00:00:00+14:00");
  EXPECT_EQ(PeriodOf("1d", "2010-11-06T23:30:00-03:30", "America/St_Johns"),
            "2010-11-07T00:00:00-02:30 2010-11-08T00:00:00-03:30");
}

TEST(Periods, DaysAndMonthsGoBackByTheCalendar) {
  const auto before = [](std::string_view step, const std::string& time, const std::string& zone = "Europe/Berlin") {
    return Zone(zone).Format(Periods(ParseStep(step), Zone(zone)).Before(At(time)));
  };
  EXPECT_EQ(before("1d", "2024-03-31T12:00:00+02:00"), "2024-03-30T12:00:00+01:00");
  EXPECT_EQ(before("24h", "2024-03-31T12:00:00+02:00"), "2024-03-30T11:00:00+01:00");
  EXPECT_EQ(before("1mo", "2024-03-31T12:00:00+02:00"), "2024-02-29T12:00:00+01:00");
  EXPECT_EQ(before("1d", "2017-10-15T01:00:00-02:00", "America/Sao_Paulo"), "2017-10-14T00:00:00-03:00");
}

TEST(Periods, RefinesExactlyWhereEveryBoundaryIsShared) {
  const std::array steps = {"30m", "1h", "5h", "7h", "10h", "12h", "1d",  "25h", "36h",
                            "2d",  "3d", "7d", "1w", "2w",  "1mo", "2mo", "3mo", "6mo"};
  for (const char* fine : steps) {
    for (const char* wide : steps) {
      const Periods inner(ParseStep(fine));
      const Periods outer(ParseStep(wide));
      bool shared = true;
      Time time = kStart;
      for (int i = 0; i < 30; ++i) {
        time = outer.Of(time).to;
        shared = shared && inner.Of(time).from == time;
      }
      EXPECT_EQ(inner.Refines(outer), shared) << fine << " in " << wide;
    }
  }
}

TEST(Periods, RefusesOtherSteps) {
  for (const char* step : {"", "d", "5", "0d", "-1d", "1.5h", "1x", "99999999999999999999d", "999999w"}) {
    EXPECT_THROW(ParseStep(step), Error) << step;
  }
  EXPECT_THROW(Periods{0s}, Error);
  EXPECT_THROW(Periods{std::chrono::hours::max()}, Error);
}

TEST(DayPart, RefusesHoursThatAreNoPartOfADay) {
  for (const Hours hours : {Hours{5h, 5h}, Hours{-1h, 5h}, Hours{5h, 25h}, Hours{24h, 5h}}) {
    EXPECT_THROW(internal::DayPart(hours, Zone()), Error);
  }
}

}  // namespace
}  // namespace headcount::test
