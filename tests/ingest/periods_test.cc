#include "periods.h"

#include "support.h"
#include "values/time_parser.h"

namespace headcount::test {
namespace {

Time At(std::string_view text) { return readers::TimeParser({}, {}).Parse(text).time; }

std::string PeriodOf(std::string_view step, std::string_view time) {
  const app::Periods periods(step);
  return app::FormatTime(periods.StartOf(At(time))) + " " + app::FormatTime(periods.EndOf(At(time)));
}

TEST(Periods, StepsUnderADayCountFromMidnight) {
  EXPECT_EQ(PeriodOf("7h", "2024-03-01 13:59"), "2024-03-01T07:00:00Z 2024-03-01T14:00:00Z");
  EXPECT_EQ(PeriodOf("7h", "2024-03-01 21:00"), "2024-03-01T21:00:00Z 2024-03-02T00:00:00Z");
  EXPECT_EQ(PeriodOf("90s", "1969-12-31 23:59:59"), "1969-12-31T23:58:30Z 1970-01-01T00:00:00Z");
}

TEST(Periods, LongerStepsCountFrom1970) {
  EXPECT_EQ(PeriodOf("2d", "1970-01-04"), "1970-01-03T00:00:00Z 1970-01-05T00:00:00Z");
  EXPECT_EQ(PeriodOf("1w", "2024-03-03 23:59"), "2024-02-26T00:00:00Z 2024-03-04T00:00:00Z");
  EXPECT_EQ(PeriodOf("1mo", "2024-02-29"), "2024-02-01T00:00:00Z 2024-03-01T00:00:00Z");
  EXPECT_EQ(PeriodOf("3mo", "1969-11-05"), "1969-10-01T00:00:00Z 1970-01-01T00:00:00Z");
  EXPECT_EQ(app::Periods("7h").Count(At("2024-03-01"), At("2024-03-02")), 5U);
}

TEST(Periods, RefusesOtherSteps) {
  for (const char* step : {"", "d", "5", "0d", "-1d", "1.5h", "1y", "99999999999999999999d", "999999w"}) {
    EXPECT_THROW(app::Periods{step}, Error) << step;
  }
}

}  // namespace
}  // namespace headcount::test
