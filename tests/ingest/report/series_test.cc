// Tests reports against exact sets of IDs. The expected period of each event comes from its own wall-clock time.
#include <map>
#include <set>

#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

namespace chrono = std::chrono;
using testing::HasSubstr;

struct Visit {
  std::string stream;
  Time time;
  uint64_t id;
};

class Series : public testing::TestWithParam<bool> {
 protected:
  // Adds random visits with so few distinct IDs that every sketch stays sparse, and so every answer is exact.
  void Fill(Time first, chrono::minutes length, size_t count = 1500) {
    Random random(1);
    Writer writer = engine_.NewWriter();
    for (size_t i = 0; i < count; ++i) {
      const Visit& visit = visits_.emplace_back(
          Visit{std::string(1, static_cast<char>('a' + random() % 3)),
                first + chrono::seconds(Between<int64_t>(random, 0, length.count() * 60 - 1)), random() % 700});
      writer.Add(engine_.Stream(visit.stream), visit.time, visit.id);
    }
    engine_.Flush();
  }

  template <class Keep>
  uint64_t Exact(const Keep& keep) const {
    std::set<uint64_t> ids;
    for (const Visit& visit : visits_) {
      if (keep(visit)) ids.insert(visit.id);
    }
    return ids.size();
  }

  uint64_t ExactIn(const SeriesRow& row) const {
    return Exact([&](const Visit& visit) {
      return visit.time >= row.from && visit.time < row.to && (row.stream.empty() || row.stream == visit.stream);
    });
  }

  // Checks a series against exact counts. `label` is a time format that gives the same text for all times in a period.
  std::vector<SeriesRow> ExpectPeriods(const std::string& zone, Step step, const std::string& label) const {
    const cctz::time_zone rules = internal::LoadZone(zone);
    std::map<std::string, std::set<uint64_t>> exact;
    for (const Visit& visit : visits_) exact[cctz::format(label, visit.time, rules)].insert(visit.id);
    std::vector<SeriesRow> rows = engine_.Series({.zone = zone}, {.every = step});
    for (size_t i = 0; i < rows.size(); ++i) {
      const std::string name = cctz::format(label, rows[i].from, rules);
      EXPECT_EQ(rows[i].value, exact[name].size()) << name;
      EXPECT_EQ(cctz::format(label, rows[i].to - 1ms, rules), name);
      EXPECT_TRUE(i == 0 || rows[i].from == rows[i - 1].to) << name;
    }
    EXPECT_EQ(rows.size(), exact.size());
    return rows;
  }

  TempFolder folder_;
  Engine engine_{{.path = GetParam() ? folder_ / "s.db" : ""}};
  std::vector<Visit> visits_;
};

INSTANTIATE_TEST_SUITE_P(InMemoryAndStored, Series, testing::Bool());

TEST_P(Series, BerlinHasADayOf23Hours) {
  Fill(At("2024-03-30T00:00:00+01:00"), 71h);
  const std::vector<SeriesRow> days = ExpectPeriods("Europe/Berlin", chrono::days(1), "%F");
  ASSERT_EQ(days.size(), 3U);
  EXPECT_EQ(days[1].to - days[1].from, 23h);
  EXPECT_EQ(ExpectPeriods("Europe/Berlin", 1h, "%F %H %z").size(), 71U);
}

TEST_P(Series, BerlinHasADayOf25Hours) {
  Fill(At("2024-10-26T00:00:00+02:00"), 73h);
  const std::vector<SeriesRow> days = ExpectPeriods("Europe/Berlin", chrono::days(1), "%F");
  ASSERT_EQ(days.size(), 3U);
  EXPECT_EQ(days[1].to - days[1].from, 25h);
  EXPECT_EQ(ExpectPeriods("Europe/Berlin", 1h, "%F %H %z").size(), 73U);
}

TEST_P(Series, KathmanduIsAQuarterOfAnHourOff) {
  Fill(At("2024-02-28T00:00:00Z"), 72h);
  ExpectPeriods("Asia/Kathmandu", 1h, "%F %H");
  ExpectPeriods("Asia/Kathmandu", chrono::days(1), "%F");
  EXPECT_EQ(ExpectPeriods("Asia/Kathmandu", chrono::months(1), "%Y-%m")[0].to, At("2024-02-29T18:15:00Z"));
}

TEST_P(Series, WeeksMonthsAndYearsEndWhereTheCalendarSays) {
  Fill(At("2023-11-20T00:00:00Z"), chrono::days(150));
  for (const char* zone : {"UTC", "America/Los_Angeles", "Pacific/Kiritimati"}) {
    ExpectPeriods(zone, chrono::weeks(1), "%G-%V");
    EXPECT_EQ(ExpectPeriods(zone, chrono::months(1), "%Y-%m").size(), 6U);
    EXPECT_EQ(ExpectPeriods(zone, chrono::years(1), "%Y").size(), 2U);
  }
}

TEST_P(Series, HoursGoByTheWallClock) {
  Fill(At("2024-10-26T00:00:00+02:00"), 73h);
  Fill(At("2024-03-30T00:00:00+01:00"), 71h);
  const cctz::time_zone berlin = internal::LoadZone("Europe/Berlin");
  for (const Hours hours : {Hours{18h, 22h}, Hours{22h, 2h}, Hours{1h, 150min}, Hours{150min, 3h}, Hours{}}) {
    const uint64_t exact = Exact([&](const Visit& visit) {
      const cctz::civil_second local = cctz::convert(visit.time, berlin);
      const chrono::minutes clock(local.hour() * 60 + local.minute());
      return hours.from < hours.to ? clock >= hours.from && clock < hours.to : clock >= hours.from || clock < hours.to;
    });
    EXPECT_EQ(engine_.Estimate({.hours = hours, .zone = "Europe/Berlin"}).value, exact) << hours.from.count();
  }
}

TEST_P(Series, SegmentsAreUnitedEachWithItsOwnStreams) {
  Fill(kStart, 24h);
  const Query query{.streams = {"c"},
                    .to = kStart + 20h,
                    .segments = {{.streams = {"a"}, .from = kStart + 1h, .to = kStart + 3h},
                                 {.streams = {"a", "b"}, .from = kStart + 2h, .to = kStart + 4h},
                                 {.from = kStart + 18h}}};
  const Answer answer = engine_.Estimate(query);
  EXPECT_EQ(answer.value, Exact([](const Visit& visit) {
              const auto in = [&](chrono::hours from, chrono::hours to) {
                return visit.time >= kStart + from && visit.time < kStart + to;
              };
              return visit.stream == "a" ? in(1h, 4h) : visit.stream == "b" ? in(2h, 4h) : in(18h, 20h);
            }));
  EXPECT_EQ(answer.from, kStart + 1h);
  EXPECT_EQ(answer.to, kStart + 20h);
  const std::vector<SeriesRow> rows = engine_.Series(query, {.every = 1h});
  ASSERT_EQ(rows.size(), 19U);
  EXPECT_EQ(rows[10].value, 0U);
}

TEST_P(Series, ARollingRowIsAQueryOfItsWindow) {
  Fill(At("2024-01-20T00:00:00Z"), chrono::days(100), 300);
  const Query query{.from = At("2024-02-03T10:00:00Z"), .to = At("2024-04-20T07:00:00Z"), .zone = "Europe/Berlin"};
  const std::vector<std::pair<Step, Step>> shapes = {{chrono::days(1), chrono::days(7)},
                                                     {chrono::days(1), chrono::months(1)},
                                                     {chrono::weeks(1), chrono::days(30)},
                                                     {chrono::months(1), chrono::days(2)},
                                                     {chrono::days(1), 36h},
                                                     {7h, chrono::days(1)}};
  for (const auto& [every, rolling] : shapes) {
    const std::vector<SeriesRow> rows = engine_.Series(query, {.every = every, .rolling = rolling});
    ASSERT_EQ(rows.back().to, query.to);
    std::vector<SeriesRow> by_stream;
    for (SeriesRow row : rows) {
      ASSERT_EQ(row.value, ExactIn(row));
      for (const char* stream : {"a", "b", "c"}) {
        row.stream = stream;
        row.value = row.low = row.high = ExactIn(row);
        if (row.value > 0) by_stream.push_back(row);
      }
    }
    EXPECT_TRUE(engine_.Series(query, {.every = every, .by_stream = true, .rolling = rolling}) == by_stream);
  }
  const std::vector<SeriesRow> rows = engine_.Series(query, {.every = chrono::weeks(1), .rolling = chrono::days(30)});
  EXPECT_EQ(rows.front().from, At("2024-01-06T00:00:00+01:00"));
  EXPECT_EQ(rows.back().from, At("2024-03-21T09:00:00+01:00"));
}

TEST_P(Series, ARollingSeriesRunsOnWhileItsWindowsHoldEvents) {
  Fill(kStart, 24h);
  const SeriesOptions options{.every = chrono::days(1), .rolling = chrono::days(7)};
  EXPECT_EQ(engine_.Series({}, options).size(), 1U);
  const std::vector<SeriesRow> rows = engine_.Series({.from = kStart + 48h, .to = kStart + 900h}, options);
  ASSERT_EQ(rows.size(), 5U);
  EXPECT_EQ(rows.back().value, engine_.Estimate().value);
}

TEST_P(Series, ACumulativeRowSaysHowManyAreNew) {
  Fill(kStart, 48h, 200);
  for (const bool by_stream : {false, true}) {
    std::map<std::string, uint64_t> sums;
    for (const SeriesRow& row :
         engine_.Series({.from = kStart + 90min}, {.every = 1h, .by_stream = by_stream, .cumulative = true})) {
      EXPECT_EQ(row.from, kStart + 90min);
      EXPECT_EQ(row.value, ExactIn(row));
      EXPECT_EQ(sums[row.stream] += row.new_count, row.value);
    }
    EXPECT_EQ(sums.size(), by_stream ? 3U : 1U);
  }
}

TEST_P(Series, DenseRowsEqualQueriesAndNewIsNeverNegative) {
  Writer writer = engine_.NewWriter();
  writer.Add(engine_.Stream("a"), kStart, Sequence(2040));
  for (uint64_t i = 1; i < 100; ++i)
    writer.Add(engine_.Stream("a"), kStart + chrono::minutes(i), Sequence(i < 30 ? 1 : 900, 2040 + i * 400));
  engine_.Flush();
  uint64_t highest = 0;
  for (const SeriesRow& row : engine_.Series({}, {.every = 1min, .cumulative = true})) {
    EXPECT_EQ(Answer(row), engine_.Estimate({.from = row.from, .to = row.to}));
    EXPECT_EQ(row.new_count, std::max(row.value, highest) - highest);
    highest += row.new_count;
  }
  for (const SeriesRow& row : engine_.Series({}, {.every = 1min, .rolling = 70min})) {
    EXPECT_EQ(Answer(row), engine_.Estimate({.from = row.from, .to = row.to}));
  }
}

TEST_P(Series, TopKeepsTheLargestOfEachPeriod) {
  Fill(kStart, 10h, 200);
  std::vector<SeriesRow> all = engine_.Series({}, {.every = 1h, .by_stream = true});
  ASSERT_EQ(all.size(), 30U);
  std::ranges::sort(all, {}, [](const SeriesRow& row) { return std::tuple(row.from, ~row.value, row.stream); });
  for (ptrdiff_t hour = 10; hour > 0; --hour) all.erase(all.begin() + hour * 3 - 1);
  EXPECT_TRUE(engine_.Series({}, {.every = 1h, .top = 2}) == all);
}

TEST(SeriesRefusal, AStepThatSplitsABucketNamesOneThatWorks) {
  Engine engine({.bucket = 1h});
  engine.NewWriter().Add(engine.Stream("a"), kStart + 30min, 1);
  engine.Flush();
  const auto error = [&](const Query& query, const SeriesOptions& options) {
    return ErrorOf([&] { return engine.Series(query, options); });
  };
  EXPECT_THAT(error({.zone = "Europe/Berlin"}, {.every = 15min}), HasSubstr("--every 1h --tz Europe/Berlin works"));
  EXPECT_THAT(error({.zone = "Asia/Kathmandu"}, {.every = chrono::days(1)}), HasSubstr("--every 1d --tz UTC works"));
  EXPECT_THAT(error({}, {.every = 1h, .rolling = 90min}), HasSubstr("--rolling 1h works"));
  EXPECT_THAT(error({.hours = Hours{30min, 5h}}, {}), HasSubstr("the hours would split the bucket"));
  EXPECT_THAT(error({.zone = "Mars"}, {}), HasSubstr("unknown time zone 'Mars'"));
  EXPECT_THAT(error({}, {.cumulative = true}), HasSubstr("needs a step"));
  EXPECT_THAT(error({}, {.every = 1h, .cumulative = true, .rolling = 2h}), HasSubstr("choose one"));
  engine.NewWriter().Add(engine.Stream("a"), Time::min(), 1);
  engine.Flush();
  EXPECT_THAT(error({}, {.every = 1h}), HasSubstr("too far from today"));
}

}  // namespace
}  // namespace headcount::test
