// Tests an engine that keeps frequency.
#include "core/frequency/event_hash.h"
#include "ingest/engine/engine_access.h"
#include "ingest/report/report.h"
#include "tests/support/frequency_support.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

struct TimedEvent {
  size_t stream;
  Time time;
  uint64_t id;
};

const std::array<std::string, 3> kEventStreams = {"busy", "quiet", "repeats"};

// The first stream is busy in two buckets, the second has a few events in many blocks, and the third has few IDs.
std::vector<TimedEvent> MixedEvents(Random& random) {
  std::vector<TimedEvent> events;
  for (int i = 0; i < 30'000; ++i) {
    events.push_back({0, kStart + 1s * (random() % 3 * 40), random() % 15'000});
    if (i % 10 == 0) events.push_back({1, kStart + 1ms * (random() % 400'000'000), random() % 15'000});
    if (i % 5 == 0) events.push_back({2, kStart + 1ms * (random() % 60'000), random() % 30});
  }
  return events;
}

std::string ImageOfQuery(const Engine& engine, const Query& query) {
  std::string image;
  const internal::Selection selection(query);
  internal::Report(*internal::EngineAccess::Open(engine), selection)
      .Rows({}, internal::RowDetail::kSample, [&](const auto& row) {
        image = internal::ImageWithFrequency(internal::SketchAccess::Make(*row.body, {}), *row.frequency);
      });
  return image;
}

std::string ExpectedImageOfQuery(const std::vector<TimedEvent>& events, const Query& query) {
  std::vector<internal::HashedEvent> hashed;
  for (const auto& [stream, time, id] : events) {
    if (time < query.from || time >= query.to || (!query.streams.empty() && query.streams[0] != kEventStreams[stream]))
      continue;
    const uint64_t hash = simd::HashInteger(id, 0);
    const uint64_t key =
        simd::HashBytes(kEventStreams[stream], 1) + static_cast<uint64_t>(time.time_since_epoch().count());
    hashed.push_back({hash, simd::HashInteger(hash + simd::HashInteger(key, 0), 0)});
  }
  return ExpectedImage(hashed, 14);
}

// Adds the events one by one, in mixed batches, and in batches of one stream and time.
void AddInEveryForm(Engine& engine, std::span<TimedEvent> events, Random random) {
  Writer writer = engine.NewWriter();
  const std::array streams = {engine.Stream(kEventStreams[0]), engine.Stream(kEventStreams[1]),
                              engine.Stream(kEventStreams[2])};
  for (size_t size = 0; !events.empty(); events = events.subspan(size)) {
    size = std::min<size_t>(events.size(), 1 + random() % 6000);
    const uint64_t form = random() % 3;
    std::vector<StreamId> mixed;
    std::vector<Time> times;
    std::vector<uint64_t> ids;
    std::map<std::pair<size_t, Time>, std::vector<std::string>> runs;
    for (const auto& [stream, time, id] : events.first(size)) {
      if (form == 0) {
        ASSERT_EQ(writer.Add(streams[stream], time, id), 1U);
      } else if (form == 1) {
        runs[{stream, time}].push_back(std::to_string(id));
      } else {
        mixed.push_back(streams[stream]);
        times.push_back(time);
        ids.push_back(id);
      }
    }
    ASSERT_EQ(writer.Add(mixed, times, ids), ids.size());
    for (const auto& [place, texts] : runs)
      ASSERT_EQ(writer.Add(streams[place.first], place.second, texts), texts.size());
    if (random() % 4 == 0) engine.Flush();
  }
}

TEST(EngineFrequency, AnyOrderDuplicatesThreadsAndTargetGiveTheBytesOfTheDefinition) {
  Random random(19);
  std::vector<TimedEvent> events = MixedEvents(random);
  std::vector<std::pair<Query, std::string>> expected;
  for (const Query& query : {Query(), Query{.streams = {"repeats"}}, Query{.streams = {"quiet"}, .from = kStart + 3h},
                             Query{.streams = {"busy"}, .to = kStart + 1min}}) {
    expected.emplace_back(query, ExpectedImageOfQuery(events, query));
  }
  size_t round = 0;
  ForEachTarget([&](const simd::Kernels& /*kernels*/) {
    const TempFolder folder;
    const std::string path = ++round % 2 == 0 ? "" : folder / "s.db";
    for (int i = 0; i < 2000; ++i) events.push_back(events[random() % events.size()]);
    std::ranges::shuffle(events, random);
    Engine engine({.path = path, .frequency = true});
    {
      std::vector<std::jthread> threads;
      const size_t share = events.size() / round + 1;
      for (size_t first = 0; first < events.size(); first += share) {
        threads.emplace_back(AddInEveryForm, std::ref(engine),
                             std::span(events).subspan(first, std::min(share, events.size() - first)),
                             Random(random()));
      }
    }
    engine.Flush();
    for (int compacted = 0; compacted < 2; ++compacted) {
      for (const auto& [query, image] : expected) EXPECT_TRUE(ImageOfQuery(engine, query) == image) << compacted;
      EXPECT_EQ(internal::EngineAccess::CompactNow(engine), "");
    }
    if (path.empty()) return;
    EXPECT_THAT(FaultsOf(path), testing::IsEmpty());
  });
}

TEST(EngineFrequency, NodesOfEveryKindHaveTheUnionsOfTheirSamples) {
  for (const auto& [streams, minutes, ids] :
       {std::tuple(2, 34, 5000), std::tuple(16, 2, 5000), std::tuple(3, 250, 300)}) {
    const TempFolder folder;
    Engine engine({.path = folder / "s.db", .commit_interval = 1h, .frequency = true});
    Writer writer = engine.NewWriter();
    std::vector<internal::HashedEvent> hashed;
    for (int cell = 0; cell < streams * minutes; ++cell) {
      const std::string stream = std::to_string(cell % streams);
      const Time time = Time() + 1min * (cell / streams);
      const std::vector<uint64_t> added = Sequence(static_cast<size_t>(ids), static_cast<uint64_t>(cell * ids / 2));
      writer.Add(engine.Stream(stream), time, added);
      const uint64_t key = simd::HashInteger(internal::KeyOfStream(stream) + internal::KeyOfTime(time), 0);
      for (const uint64_t id : added)
        hashed.push_back({simd::HashInteger(id, 0), simd::HashInteger(simd::HashInteger(id, 0) + key, 0)});
    }
    engine.Flush();
    const internal::CheckOutcome outcome = internal::CheckStore(*internal::Store::Open(folder / "s.db"));
    EXPECT_THAT(outcome.first_faults, testing::IsEmpty());
    EXPECT_GT(outcome.nodes, 0U) << streams;
    EXPECT_TRUE(ImageOfQuery(engine, {}) == ExpectedImage(hashed, 14)) << streams;
  }
}

TEST(EngineFrequency, AWriterThatOutlivesADropLeavesASmallerSampleAndNotAWrongOne) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .frequency = true});
  Writer writer = engine.NewWriter();
  for (int side = 0; side < 2; ++side) {
    writer.Add(engine.Stream("a"), kStart, Sequence(100'000));
    engine.Flush();
  }
  {
    const auto store = internal::Store::Open(folder / "s.db");
    internal::StoreWriter dropping(*store);
    ASSERT_TRUE(dropping.Drop(internal::StreamFilter()));
    dropping.Commit();
  }
  for (const Time time : std::array<Time, 2>{kStart, kStart + 1s})
    writer.Add(engine.Stream("a"), time, Sequence(3072, 500'000));
  engine.Flush();
  const std::vector<Count> reach = engine.Frequency();
  EXPECT_TRUE(reach[1].low <= 3072 && reach[1].high >= 3072 && reach[1].value == reach[0].value);
  EXPECT_EQ(reach[2].value, 0U);
}

TEST(EngineFrequency, TheSettingIsKeptAndCannotBeFaked) {
  using testing::HasSubstr;
  const TempFolder folder;
  {
    Engine engine({.path = folder / "s.db", .frequency = true});
    Writer writer = engine.NewWriter();
    for (const auto offset : {0ms, 1ms, 1ms, 2ms}) writer.Add(engine.Stream("a"), kStart + offset, "alice");
    writer.Add(engine.Stream("b"), kStart, std::array{"alice", "bob"});
    EXPECT_EQ(writer.Add(StreamId(), kStart, 1) + writer.Add(engine.Stream("a"), Time::max(), 1), 0U);
    EXPECT_THAT(ErrorOf([&] { return engine.Merge(engine.Stream("a"), kStart, Sketch()); }), HasSubstr("no frequency"));
  }
  const Engine engine({.path = folder / "s.db"});
  EXPECT_EQ(engine.options().frequency, true);
  EXPECT_EQ(engine.Series({}, {}).at(0).events, 5U);
  std::vector<Count> expected = {{2, 2, 2}, {1, 1, 1}, {1, 1, 1}, {1, 1, 1}};
  expected.resize(16);
  EXPECT_EQ(engine.Frequency(), expected);
  EXPECT_EQ(engine.Frequency({.streams = {"none"}}), std::vector<Count>(16));
  EXPECT_THAT(ErrorOf([&] { return Engine({.path = folder / "s.db", .frequency = false}); }),
              HasSubstr("frequency on, not off"));
  EXPECT_THAT(ErrorOf([] { return Engine().Frequency(); }), HasSubstr("keeps no frequency"));
  EXPECT_THAT(ErrorOf([] { return Engine({.hash = Hash::kRedis, .frequency = true}); }), HasSubstr("default --hash"));
  RunSql(folder / "s.db", "UPDATE settings SET frequency = 0");
  EXPECT_THAT(ErrorOf([&] { return Engine({.path = folder / "s.db"}); }), HasSubstr("fail their checksum"));
}

}  // namespace
}  // namespace headcount::test
