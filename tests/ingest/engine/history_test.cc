// Seeded random histories, whose every answer must be the very sketch that a plain map of sets gives.
#include <map>
#include <set>

#include "ingest/engine/engine_access.h"
#include "ingest/stream_filter.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

struct HistoryShape {
  uint64_t seed;
  int precision;
  size_t streams;
  int64_t minutes;  // Events fall within this many minutes on either side of 1970.
  bool stored;
};

class History : public testing::TestWithParam<HistoryShape> {
 protected:
  using IdsByMinute = std::map<int64_t, std::set<uint64_t>>;

  static Time TimeOf(int64_t minute) { return Time(std::chrono::minutes(minute)); }

  int64_t RandomMinute() {
    return static_cast<int64_t>(random_() % static_cast<uint64_t>(2 * shape_.minutes)) - shape_.minutes;
  }
  // Low numbers are much more likely, so a few streams are busy.
  std::string RandomName() {
    const size_t number = random_() % (1 + random_() % (1 + random_() % shape_.streams));
    return std::string(1, static_cast<char>('a' + number % 3)) + "/" + std::to_string(number);
  }

  void AddSomething(Engine& engine, Writer& writer) {
    const uint64_t kind = random_() % 4;
    const size_t size = 1 + random_() % (kind == 0 ? 20 : 1500);
    const std::string one_name = RandomName();
    const int64_t one_minute = RandomMinute();
    std::vector<StreamId> streams;
    std::vector<Time> times;
    std::vector<uint64_t> ids;
    for (size_t i = 0; i < size; ++i) {
      const bool mixed = kind == 0 || kind == 3;
      const std::string name = mixed ? RandomName() : one_name;
      const int64_t minute = mixed && size % 2 == 0 ? RandomMinute() : one_minute;
      streams.push_back(engine.Stream(name));
      times.push_back(TimeOf(minute));
      ids.push_back(random_() % (size % 3 == 0 ? 50 : 1'000'000));
      model_[name][minute].insert(ids.back());
    }
    if (kind == 0) {
      for (size_t i = 0; i < size; ++i) writer.Add(streams[i], times[i], ids[i]);
    } else if (kind == 1) {
      writer.Add(streams[0], times[0], ids);
    } else if (kind == 2) {
      engine.Merge(streams[0], times[0], SketchOf(ids, {.precision = shape_.precision}));
    } else {
      writer.Add(streams, times, ids);
    }
  }

  Sketch Expected(const std::vector<std::string>& patterns, Time from, Time to) {
    Sketch sketch({.precision = shape_.precision});
    const std::vector<internal::StreamPattern> each(patterns.begin(), patterns.end());
    for (const auto& [name, minutes] : model_) {
      if (std::ranges::none_of(each, [&](const auto& pattern) { return pattern.Matches(name); })) continue;
      for (auto minute = minutes.lower_bound(std::chrono::floor<std::chrono::minutes>(from.time_since_epoch()).count());
           minute != minutes.end() && TimeOf(minute->first) < to; ++minute) {
        sketch.Add(std::vector(minute->second.begin(), minute->second.end()));
      }
    }
    return sketch;
  }

  void ExpectSameAnswers(const Engine& engine) {
    const std::vector<std::vector<std::string>> choices = {
        {"*"}, {"b/*"}, {"*7"}, {RandomName()}, {"a/0", "a/3", "b/1*", "c/2", "c/*1", RandomName(), "nothing"}};
    for (const std::vector<std::string>& patterns : choices) {
      const auto [first, last] = std::minmax({RandomMinute(), RandomMinute()});
      const Query query{.streams = patterns, .from = TimeOf(first), .to = TimeOf(last + 1)};
      ASSERT_EQ(engine.Union(query), Expected(patterns, query.from, query.to)) << patterns[0];
      const Answer open = engine.Estimate({.streams = patterns});
      if (open.value > 0) {
        ASSERT_EQ(engine.Union({.streams = patterns}), Expected(patterns, open.from, open.to));
        ASSERT_GT(Expected(patterns, open.from, open.from + 1min).Estimate().value, 0U);
        ASSERT_GT(Expected(patterns, open.to - 1min, open.to).Estimate().value, 0U);
      }
      ExpectSameSeries(engine, query);
    }
    uint64_t buckets = 0;
    for (const auto& [name, minutes] : model_) buckets += minutes.size();
    ASSERT_EQ(engine.Stats().buckets, buckets);
    const std::vector<StreamInfo> streams = engine.Streams();
    ASSERT_EQ(streams.size(), model_.size());
    for (const auto& [name, from, to] : streams) {
      ASSERT_EQ(from, TimeOf(model_.at(name).begin()->first));
      ASSERT_EQ(to, TimeOf(model_.at(name).rbegin()->first + 1));
    }
  }

  // The step gives up to about 700 periods, which is more than one batch.
  void ExpectSameSeries(const Engine& engine, const Query& query) {
    const std::chrono::minutes step =
        std::chrono::ceil<std::chrono::minutes>((query.to - query.from) / static_cast<int>(1 + random_() % 700));
    SeriesOptions options{.every = step, .by_stream = random_() % 2 == 0 && query.streams[0] != "*"};
    if (const uint64_t kind = random_() % 3; kind == 1) {
      options.rolling = std::chrono::minutes(1 + static_cast<int64_t>(random_() % 40) * step.count() / 3);
    } else {
      options.cumulative = kind == 2;
    }
    const std::vector<SeriesRow> rows = engine.Series(query, options);
    for (size_t i = 0; i < rows.size(); i += 1 + rows.size() / 8) {
      const SeriesRow& row = rows[i];
      ASSERT_EQ(Count(row),
                Expected(options.by_stream ? std::vector{row.stream} : query.streams, row.from, row.to).Estimate());
    }
    std::vector<SeriesRow> all = engine.Series(query, {.by_stream = true});
    size_t expected_rows = 0;
    const internal::StreamFilter filter(query.streams);
    for (const auto& [name, minutes] : model_) {
      const auto next = minutes.lower_bound(query.from.time_since_epoch() / 1min);
      expected_rows += filter.Matches(name) && next != minutes.end() && TimeOf(next->first) < query.to ? 1U : 0U;
    }
    ASSERT_EQ(all.size(), expected_rows);
    std::ranges::sort(all, [](const SeriesRow& a, const SeriesRow& b) {
      return std::tie(b.value, a.stream) < std::tie(a.value, b.stream);
    });
    all.resize(std::min<size_t>(all.size(), 5));
    ASSERT_TRUE(engine.Series(query, {.top = 5}) == all);
  }

  const HistoryShape shape_ = GetParam();
  Random random_{shape_.seed};
  std::map<std::string, IdsByMinute> model_;
};

TEST_P(History, GivesTheSketchesOfAMapOfSets) {
  const TempFolder folder;
  const EngineOptions options{.precision = shape_.precision, .path = shape_.stored ? folder / "s.db" : ""};
  std::optional<Engine> engine(std::in_place, options);
  for (int round = 0; round < 4; ++round) {
    std::array writers = {engine->NewWriter(), engine->NewWriter()};
    for (int step = 0; step < 24; ++step) {
      AddSomething(*engine, writers[random_() % 2]);
      if (random_() % 3 == 0) engine->Flush();
    }
    engine->Flush();
    if (round % 2 == 1) internal::EngineAccess::CompactNow(*engine);
    if (shape_.stored && round == 2) engine.emplace(options);
    ASSERT_NO_FATAL_FAILURE(ExpectSameAnswers(*engine)) << "round " << round;
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, History,
                         testing::Values(HistoryShape{1, 4, 3, 100, false}, HistoryShape{2, 6, 2000, 300, false},
                                         HistoryShape{3, 8, 40, 5000, false}, HistoryShape{4, 5, 20, 1'000'000, false},
                                         HistoryShape{5, 14, 300, 20, false}, HistoryShape{6, 6, 2000, 300, true},
                                         HistoryShape{7, 8, 40, 5000, true}, HistoryShape{8, 5, 20, 1'000'000, true}));

}  // namespace
}  // namespace headcount::test
