// Tests groups, exceptions, exclusive counts, filling and automatic steps against exact sets of IDs.
#include <map>
#include <set>

#include "ingest/report/stream_groups.h"
#include "tests/support/store_support.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

class Breakdown : public testing::TestWithParam<bool> {
 protected:
  struct Sighting {
    std::string stream;
    Time time;
    uint64_t id;
  };

  // Adds events from 10:00 to 20:00, with none from 13:00 to 15:00. Names have one to three parts, and some are empty.
  void Fill(uint64_t seed) {
    const std::array<std::string, 5> parts = {"a", "a-b", "b", "", "c"};
    Random random(seed);
    Writer writer = engine_.NewWriter();
    for (int i = 0; i < 900; ++i) {
      std::string name = parts[random() % 5];
      for (uint64_t more = random() % 3; more > 0; --more) name.append("/").append(parts[random() % 5]);
      const auto minute = Between<int64_t>(random, 0, 479);
      const Sighting& event = events_.emplace_back(
          Sighting{name, kStart + 10h + 1min * (minute < 180 ? minute : minute + 120), random() % 600});
      writer.Add(engine_.Stream(event.stream), event.time, event.id);
    }
    engine_.Flush();
  }

  static std::string GroupName(const std::string& stream, const std::vector<size_t>& group_by) {
    std::vector<std::string> parts = SplitAt(stream, '/');
    parts.resize(9);
    std::vector<std::string> chosen(group_by.size());
    std::ranges::transform(group_by, chosen.begin(), [&](size_t part) { return parts[part - 1]; });
    return group_by.empty() ? stream : Joined(chosen, "/");
  }

  // The rows of one range, by name. Only the streams that start with `a/` or end with `/c` are ever left out.
  [[nodiscard]] std::vector<SeriesRow> ExactRows(Time from, Time to, const Query& query,
                                                 const SeriesOptions& options) const {
    std::map<std::string, std::set<uint64_t>> sets;
    std::map<uint64_t, std::set<std::string>> seen_by;
    for (const auto& [stream, time, id] : events_) {
      if (!query.except.empty() && (stream.starts_with("a/") || stream.ends_with("/c"))) continue;
      const std::string name = GroupName(stream, options.group_by);
      if (options.fill) sets[name];
      if (time < from || time >= to) continue;
      sets[name].insert(id);
      seen_by[id].insert(name);
    }
    std::vector<SeriesRow> rows;
    for (const auto& [name, ids] : sets) {
      const auto only =
          static_cast<uint64_t>(std::ranges::count_if(ids, [&](uint64_t id) { return seen_by[id].size() == 1; }));
      rows.push_back({{{ids.size(), ids.size(), ids.size()}, from, to}, name, 0, {only, only, only}});
    }
    if (options.top == 0) return rows;
    std::ranges::sort(rows, {}, [](const SeriesRow& row) { return std::pair(~row.value, row.stream); });
    rows.resize(std::min(rows.size(), options.top));
    return rows;
  }

  TempFolder folder_;
  Engine engine_{{.path = GetParam() ? folder_ / "s.db" : ""}};
  std::vector<Sighting> events_;
};

INSTANTIATE_TEST_SUITE_P(InMemoryAndStored, Breakdown, testing::Bool());

TEST_P(Breakdown, EveryCombinationEqualsExactSets) {
  Fill(7);
  Random random(1);
  const std::vector<std::vector<size_t>> groupings = {{}, {1}, {2}, {3, 1}, {1, 2}, {4}};
  for (int trial = 0; trial < 120; ++trial) {
    Query query{.from = kStart + 8h, .to = kStart + 23h};
    if (random() % 2 == 0) query.except = {"a/*", "*/c"};
    SeriesOptions options{
        .by_stream = true, .top = random() % 2 * 3, .group_by = groupings[random() % 6], .exclusive = true};
    const uint64_t kind = random() % 4;
    if (kind > 0) options.every = 1h;
    options.cumulative = kind == 2;
    if (kind == 3) options.rolling = 2h;
    options.fill = kind > 0 && random() % 2 == 0;

    std::vector<SeriesRow> expected;
    const Time last_end = options.fill || !options.cumulative ? query.to : Time(kStart + 20h);
    for (Time to = kind == 0 ? query.to : Time(query.from + 1h); to <= last_end; to += 1h) {
      const Time from = kind == 1 ? Time(to - 1h) : kind == 3 ? Time(to - 2h) : query.from;
      std::ranges::copy(ExactRows(from, to, query, options), std::back_inserter(expected));
    }
    std::vector<SeriesRow> rows = engine_.Series(query, options);
    for (SeriesRow& row : rows) row.new_count = row.new_low = row.new_high = 0;
    ASSERT_FALSE(rows.empty());
    ASSERT_TRUE(rows == expected) << "trial " << trial << ": " << rows.size() << " rows for " << expected.size();
  }
}

TEST_P(Breakdown, FillReachesTheEndsThatAreGiven) {
  const SeriesOptions filled{.every = 1h, .fill = true};
  EXPECT_EQ(engine_.Series({.from = kStart, .to = kStart + 150min}, filled).size(), 3U);
  EXPECT_TRUE(engine_.Series({.from = kStart}, filled).empty());
  EXPECT_TRUE(engine_.Series({.to = kStart}, filled).empty());
  Fill(1);
  const auto ends = [&](const Query& query) {
    const std::vector<SeriesRow> rows = engine_.Series(query, filled);
    for (size_t i = 0; i < rows.size(); ++i) {
      EXPECT_EQ(Answer(rows[i]), engine_.Estimate({.from = rows[i].from, .to = rows[i].to}));
      EXPECT_TRUE(i == 0 || rows[i].from == rows[i - 1].to);
    }
    return std::pair(rows.front().from - kStart, rows.back().to - kStart);
  };
  using Ends = std::pair<std::chrono::milliseconds, std::chrono::milliseconds>;
  EXPECT_EQ(ends({}), Ends(10h, 20h));
  EXPECT_EQ(ends({.from = kStart + 90min}), Ends(90min, 20h));
  EXPECT_EQ(ends({.to = kStart + 1000h}), Ends(10h, 1000h));
  EXPECT_EQ(ends({.from = kStart + 30h, .to = kStart + 32h}), Ends(30h, 32h));
  EXPECT_THAT(ErrorOf([&] {
                return engine_.Series({.from = kStart - std::chrono::days(10'000)},
                                      {.every = 1min, .by_stream = true, .fill = true});
              }),
              HasSubstr("10 million"));
  EXPECT_THAT(ErrorOf([&] { return engine_.Series({}, {.fill = true}); }), HasSubstr("needs a step"));
  EXPECT_THAT(ErrorOf([&] { return engine_.Series({}, {.exclusive = true}); }), HasSubstr("--by-stream"));
  EXPECT_THAT(ErrorOf([&] { return engine_.Series({}, {.group_by = {0}}); }), HasSubstr("from 1"));
}

// These streams are dense and many, so the store has nodes across them, which must not be used where one is left out.
TEST_P(Breakdown, DenseGroupsAndExceptionsEqualPlainUnions) {
  std::map<std::string, Sketch> countries;
  Sketch kept;
  Writer writer = engine_.NewWriter();
  for (uint64_t i = 0; i < 300; ++i) {
    const std::vector<uint64_t> ids = RandomIds(i % 3 == 0 ? 50 : 3000, i);
    const std::string country = std::to_string(i % 7);
    writer.Add(engine_.Stream(std::to_string(i).append("/").append(country)), kStart + 1min * (i % 2), ids);
    countries[country].Add(ids);
    if (i != 150 && i / 10 != 20) kept.Add(ids);
  }
  engine_.Flush();
  const std::vector<SeriesRow> rows = engine_.Series({}, {.group_by = {2}, .exclusive = true});
  ASSERT_EQ(rows.size(), 7U);
  for (const SeriesRow& row : rows) {
    EXPECT_EQ(Count(row), countries[row.stream].Estimate());
    const Overlap overlap(countries[row.stream], engine_.Union({.except = {"*/" + row.stream}}));
    EXPECT_NEAR(static_cast<double>(row.exclusive.value),
                static_cast<double>(std::min(overlap.only_a.value, row.value)), 2);
  }
  std::vector<std::string> except = {"150/3"};
  for (int i = 200; i < 210; ++i) except.push_back(std::to_string(i) + "/*");
  EXPECT_EQ(engine_.Union({.except = except}), kept);
}

TEST(AutoStep, IsRoundFitsTheBucketsAndGivesFewRows) {
  const auto step = [](std::chrono::milliseconds bucket, std::chrono::milliseconds span,
                       const std::string& zone = "UTC") {
    Engine engine({.bucket = bucket});
    for (const Time time : {kStart, Time(kStart + span - 1ms)}) engine.NewWriter().Add(engine.Stream("a"), time, 1);
    engine.Flush();
    const std::vector<SeriesRow> rows = engine.Series({.zone = zone}, {.auto_every = true});
    EXPECT_LE(rows.size(), 402U);
    return rows.at(0).to - rows.at(0).from;
  };
  EXPECT_EQ(step(1s, 5min), 1s);
  EXPECT_EQ(step(1min, 5min), 1min);
  EXPECT_EQ(step(1min, 24h), 5min);
  EXPECT_EQ(step(10min, 24h), 30min);
  EXPECT_EQ(step(1min, std::chrono::days(30), "Europe/Berlin"), 3h);
  EXPECT_EQ(step(1h, std::chrono::days(365)), 24h);
  EXPECT_EQ(step(1h, std::chrono::days(600)), std::chrono::days(7));
  EXPECT_EQ(step(std::chrono::days(1), std::chrono::days(3)), 24h);
  EXPECT_EQ(step(7min, std::chrono::days(100)), std::chrono::days(7));
  EXPECT_EQ(step(std::chrono::days(7), std::chrono::days(100)), std::chrono::days(7));
  EXPECT_THAT(ErrorOf([&] { return step(std::chrono::days(1), std::chrono::days(900), "Asia/Kathmandu"); }),
              HasSubstr("--tz UTC works"));
  EXPECT_TRUE(Engine().Series({}, {.auto_every = true}).empty());
}

TEST(StreamGroups, StopAtTheirMemoryLimit) {
  struct Names final : internal::StreamCursor {
    bool Next() override {
      text = std::to_string(++count);
      return count <= 1000;
    }
    [[nodiscard]] std::string_view name() const override { return text; }
    void AddTo(internal::CellUnions& unions) override { unions.Use(0).Add(BodyOfIds({1}, 14)); }
    int count = 0;
    std::string text;
  };
  internal::CellUnions unions(1, 14);
  const std::array<size_t, 1> first = {1};
  for (const size_t limit : {size_t{10'000}, size_t{1'000'000}}) {
    Names names;
    EXPECT_EQ(internal::StreamGroups().Gather(names, unions, first, limit), limit > 10'000);
    EXPECT_EQ(names.count > 1000, limit > 10'000);
  }
}

// At this precision, 40 groups of 32 dense periods are more than one batch may hold.
TEST(StreamGroups, ThatFillTheMemoryStillGiveEveryRow) {
  Engine engine({.precision = 18});
  const Sketch sketch = SketchOf(Sequence(40'000), {.precision = 18});
  for (int cell = 0; cell < 40 * 32; ++cell)
    engine.Merge(engine.Stream(std::to_string(cell / 32) + "/x"), kStart + 1min * (cell % 32), sketch);
  const std::vector<SeriesRow> rows = engine.Series({}, {.every = 1min, .group_by = {1}});
  ASSERT_EQ(rows.size(), 40U * 32);
  for (size_t i = 0; i < rows.size(); ++i) {
    ASSERT_EQ(rows[i].from, kStart + 1min * static_cast<int>(i / 40));
    ASSERT_EQ(Count(rows[i]), Count(rows[0]));
  }
}

// The sketches of these top rows fill the memory for waiting rows, so some periods are put off.
TEST(TopRows, ThatArePutOffKeepTheirNewCounts) {
  Engine engine({.precision = 18});
  for (uint64_t cell = 0; cell < uint64_t{12} * 32; ++cell)
    engine.NewWriter().Add(engine.Stream(std::to_string(cell / 32)), kStart + 1min * (cell % 32),
                           Sequence(cell % 32 == 0 ? 40'000 : 500, cell << 20));
  engine.Flush();
  std::vector<SeriesRow> rows = engine.Series({}, {.every = 1min, .top = 11, .cumulative = true, .exclusive = true});
  for (SeriesRow& row : rows) row.exclusive = {};
  EXPECT_TRUE(rows == engine.Series({}, {.every = 1min, .top = 11, .cumulative = true}));
}

}  // namespace
}  // namespace headcount::test
