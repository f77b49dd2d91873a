// Tests the engine's public contract, on one thread.
#include "ingest/engine/batch_writer.h"
#include "ingest/engine/engine_access.h"
#include "tests/support/engine_support.h"

namespace headcount::test {
namespace {

using std::chrono::milliseconds;
using testing::HasSubstr;

static_assert(sizeof(Time) == 8 && std::is_base_of_v<std::chrono::sys_time<milliseconds>, Time>);
static_assert(!std::is_convertible_v<std::chrono::seconds, Time>);
static_assert(Time(std::chrono::sys_time<std::chrono::nanoseconds>(-1ns)) == Time(-1ms));
static_assert(Time(1999us) == Time(1ms) && Time(1.5s) == Time(1500ms));
static_assert(Time(std::chrono::sys_seconds::max()) == Time::max() && Time(std::chrono::hours::min()) == Time::min());

static_assert(Time(std::chrono::duration<uint64_t, std::milli>::max()) == Time::max());
constexpr std::chrono::sys_time<std::chrono::nanoseconds> kFine(1'500'000ns);
static_assert(Time::max() > kFine && kFine >= Time::min() && Time(1ms) < kFine && kFine < Time(2ms) &&
              kFine != Time(1ms));

std::atomic<Time> fake_now;
Time FakeNow() { return fake_now.load(); }

Engine EngineAt(Time now, const EngineOptions& options) {
  fake_now = now;
  return internal::EngineAccess::WithClock(options, FakeNow);
}

TEST(Engine, CountsAllThreeFormsOfAdd) {
  Engine engine({.bucket = 1min});
  const StreamId web = engine.Stream("web");
  const StreamId app = engine.Stream("app/ios");
  EXPECT_EQ(engine.Stream("web"), web);
  Writer writer = engine.NewWriter();
  EXPECT_EQ(writer.Add(web, kStart, 1), 1U);
  EXPECT_EQ(writer.Add(web, kStart, "1"), 1U);
  EXPECT_EQ(writer.Add(web, kStart + 1min, std::vector{2, 3}), 2U);
  EXPECT_EQ(writer.Add(web, kStart + 1h, std::vector<int>{}), 0U);
  EXPECT_EQ(writer.Add(std::vector{web, app}, std::vector<Time>{kStart, kStart + 2min}, std::vector{"bo", "al"}), 2U);
  engine.Flush();

  EXPECT_EQ(engine.Estimate(), (Answer{{5, 5, 5}, kStart, kStart + 3min}));
  EXPECT_EQ(engine.Estimate({.streams = {"web"}}), (Answer{{4, 4, 4}, kStart, kStart + 2min}));
  EXPECT_EQ(engine.Union({.streams = {"app/*", "nothing"}}), SketchOf("al"));
  EXPECT_EQ(engine.Estimate({.streams = {"app", "we"}}).value, 0U);
  EXPECT_EQ(engine.Estimate({.streams = {"app", "a*x", "app/ios", "w*b", "w*"}}).value, 5U);
  const std::vector<StreamInfo> streams = engine.Streams();
  ASSERT_EQ(streams.size(), 2U);
  EXPECT_EQ(std::tie(streams[0].name, streams[0].from, streams[0].to),
            std::tuple("app/ios", kStart + 2min, kStart + 3min));
  EXPECT_EQ(engine.Stats().accepted, 6U);
  EXPECT_EQ(engine.Stats().buckets, 3U);
}

TEST(Engine, RangesAreHalfOpenAndWidenedToBuckets) {
  Engine engine({.bucket = 1min});
  Writer writer = engine.NewWriter();
  for (int minute = -2; minute < 3; ++minute) writer.Add(engine.Stream("s"), Time(minute * 1min + 59'999ms), minute);
  engine.Flush();
  const auto answer = [&](Time from, Time to) { return engine.Estimate({.from = from, .to = to}); };
  EXPECT_EQ(answer(Time(0min), Time(1min)), (Answer{{1, 1, 1}, Time(0min), Time(1min)}));
  EXPECT_EQ(answer(Time(-1ms), Time(60'001ms)), (Answer{{3, 1, 3}, Time(-1min), Time(2min)}));
  EXPECT_EQ(answer(Time(30s), Time(30s)), (Answer{{}, Time(0min), Time(0min)}));
  EXPECT_EQ(answer(Time(1min), Time::max()), (Answer{{2, 2, 2}, Time(1min), Time(3min)}));
  EXPECT_EQ(answer(Time(1h), Time::max()), (Answer{{}, Time(1h), Time(1h)}));
  EXPECT_EQ(answer(Time::min(), Time(-1h)), (Answer{{}, Time(-1h), Time(-1h)}));
  EXPECT_EQ(answer(Time::min(), Time::min()), (Answer{{}, Time::min(), Time::min()}));
  EXPECT_THAT(ErrorOf([&] { return answer(Time(2ms), Time(1ms)); }), HasSubstr("runs backwards"));
}

TEST(Engine, TakesTheEndsOfTime) {
  for (const milliseconds bucket : {milliseconds(1), milliseconds(7), milliseconds(std::chrono::days(366))}) {
    Engine engine({.bucket = bucket, .max_future = milliseconds::max()});
    Writer writer = engine.NewWriter();
    const StreamId stream = engine.Stream("s");
    EXPECT_EQ(writer.Add(stream, Time::min(), 1), 1U);
    EXPECT_EQ(writer.Add(stream, Time::max() - 1ms, 2), 1U);
    EXPECT_EQ(writer.Add(stream, Time::max(), 3), 0U);  // No half-open range can contain Time::max().
    engine.Flush();
    EXPECT_EQ(engine.Estimate(), (Answer{{2, 2, 2}, Time::min(), Time::max()}));
    EXPECT_EQ(engine.Union({.to = Time()}), SketchOf(1));
  }
}

TEST(Engine, ALateEventJoinsItsBucketAndEveryRangeOverIt) {
  Engine engine;
  const StreamId stream = engine.Stream("s");
  Writer writer = engine.NewWriter();
  for (int minute = 0; minute < 600; ++minute) writer.Add(stream, kStart + minute * 1min, 0);
  engine.Flush();
  writer.Add(stream, kStart + 300min, 1);
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 2U);
  EXPECT_EQ(engine.Estimate({.from = kStart + 300min, .to = kStart + 301min}).value, 2U);
  EXPECT_EQ(engine.Estimate({.to = kStart + 300min}).value, 1U);
}

TEST(Engine, RefusesEventsPastMaxFutureToTheMillisecond) {
  Engine engine = EngineAt(kStart + 10s, {});
  const StreamId stream = engine.Stream("s");
  Writer writer = engine.NewWriter();
  const Time limit = kStart + 10s + 24h;
  EXPECT_EQ(writer.Add(stream, limit, 1), 1U);
  EXPECT_EQ(writer.Add(stream, limit + 1ms, std::vector{2, 3}), 0U);
  EXPECT_FALSE(engine.Merge(stream, limit + 1ms, SketchOf(4)));
  fake_now = kStart + 11s;
  EXPECT_EQ(writer.Add(stream, limit + 1ms, 5), 1U);
  engine.Flush();
  EXPECT_EQ(engine.Union(), SketchOf(std::vector{1, 5}));
  EXPECT_EQ(engine.Stats().too_new, 2U);
}

TEST(Engine, RetentionDropsBucketsAndRefusesTheirEvents) {
  Engine engine = EngineAt(kStart + 100min, {.retention = 100min});
  const StreamId stream = engine.Stream("s");
  Writer writer = engine.NewWriter();
  EXPECT_EQ(writer.Add(stream, kStart - 1ms, 999), 0U);
  for (int minute = 0; minute < 100; ++minute) EXPECT_EQ(writer.Add(stream, kStart + minute * 1min, minute), 1U);
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 100U);

  writer.Add(stream, kStart, 998);  // This event is accepted, but expires before it is sealed.
  fake_now = kStart + 137min + 59s;
  ASSERT_TRUE(Eventually([&] { return engine.Stats().buckets == 63; }));
  EXPECT_EQ(writer.Add(stream, kStart, 997), 0U);
  EXPECT_FALSE(engine.Merge(stream, kStart + 36min, SketchOf(996)));
  engine.Flush();
  EXPECT_EQ(engine.Union(), SketchOf(Sequence(63, 37)));
  EXPECT_EQ(engine.Stats().too_old, 2U);

  fake_now = kStart + 24h;  // Expiry ignores so large a jump, until the clock has run on for the retention.
  ASSERT_TRUE(Eventually([&] { return engine.Stats().clock_jump > 21h; }));
  EXPECT_EQ(engine.Union({.from = kStart + 40min}), SketchOf(Sequence(60, 40)));
  fake_now = kStart + 24h + 100min;
  EXPECT_TRUE(Eventually([&] { return engine.Streams().empty(); }));
  EXPECT_EQ(engine.Stats().clock_jump, 0ms);
  EXPECT_TRUE(Eventually([&] { return engine.Stats().sealed_bytes == 0; }));  // Compaction frees what has expired.

  fake_now = kStart + 1h;  // The clock was wrong, and is put back.
  EXPECT_TRUE(Eventually([&] { return writer.Add(stream, kStart + 1h, 1) == 1; }));
  engine.Flush();
  EXPECT_EQ(engine.Union(), SketchOf(1));
}

TEST(Engine, TakesEmptyBracesForItsOptions) {
  const Engine engine({});
  EXPECT_EQ(engine.options().bucket, 1min);
}

TEST(Engine, RefusesAStreamThatIsNotItsOwn) {
  Engine engine;
  Engine other;
  const StreamId ours = engine.Stream("s");
  const StreamId theirs = other.Stream("s");
  Writer writer = engine.NewWriter();
  EXPECT_EQ(writer.Add(std::vector{theirs, ours, StreamId()}, std::vector<Time>(3, kStart), std::vector{1, 2, 3}), 1U);
  EXPECT_THAT(ErrorOf([&] { return engine.Merge(theirs, kStart, SketchOf(4)); }),
              HasSubstr("belongs to another engine"));
  engine.Flush();
  EXPECT_EQ(engine.Union(), SketchOf(2));
  EXPECT_EQ(engine.Stats().unknown_stream, 2U);
}

TEST(Engine, MixedSpansMustBeEqual) {
  Engine engine;
  Writer writer = engine.NewWriter();
  const std::vector streams(2, engine.Stream("s"));
  EXPECT_THAT(ErrorOf([&] { return writer.Add(streams, std::vector{kStart}, std::vector{1, 2}); }),
              HasSubstr("2 streams, 1 times and 2 IDs"));
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 0U);
}

TEST(Engine, MergeFoldsAHigherPrecisionAndRefusesTheRest) {
  Engine engine({.precision = 10, .seed = 7});
  const StreamId stream = engine.Stream("s");
  EXPECT_TRUE(engine.Merge(stream, kStart, SketchOf(Sequence(500), {.precision = 14, .seed = 7})));
  EXPECT_TRUE(engine.Merge(stream, kStart + 1h, Sketch({.seed = 7})));
  EXPECT_THAT(ErrorOf([&] { return engine.Merge(stream, kStart, SketchOf(-1, {.precision = 9, .seed = 7})); }),
              HasSubstr("precision 9 into an engine of precision 10"));
  EXPECT_THAT(ErrorOf([&] { return engine.Merge(stream, kStart, SketchOf(-1)); }), HasSubstr("seed 0"));
  EXPECT_EQ(engine.Union(), SketchOf(Sequence(500), {.precision = 10, .seed = 7}));
  EXPECT_EQ(engine.Stats().buckets, 1U);
}

TEST(Engine, RefusesBadSettings) {
  const auto error = [](const EngineOptions& options) { return ErrorOf([&] { const Engine engine(options); }); };
  EXPECT_EQ(error({.bucket = 0s}), "bucket width 0 ms is out of range; choose 1 ms to 366 days");
  EXPECT_THAT(error({.bucket = std::chrono::days(367)}), HasSubstr("bucket width 31708800000 ms"));
  EXPECT_THAT(error({.precision = 19}), HasSubstr("precision 19"));
  EXPECT_THAT(error({.threads = -1}), HasSubstr("threads -1"));
  EXPECT_THAT(error({.retention = 0s}), HasSubstr("retention 0 ms"));
  EXPECT_THAT(error({.max_future = -1s}), HasSubstr("max_future -1000 ms"));
  Engine engine;
  EXPECT_THAT(ErrorOf([&] { return engine.Stream(std::string(16'385, 'x')); }), HasSubstr("the limit is 16384"));
}

TEST(Engine, AWriterWithoutAnEngineRefusesEvents) {
  auto engine = std::make_unique<Engine>();
  const StreamId stream = engine->Stream("s");
  Writer first = engine->NewWriter();
  Writer writer = engine->NewWriter();
  writer.Add(stream, kStart, 1);
  writer = std::move(first);
  EXPECT_EQ(first.Add(stream, kStart, 2), 0U);  // NOLINT(bugprone-use-after-move)
  EXPECT_EQ(writer.Add(stream, kStart, 3), 1U);
  engine->Flush();
  EXPECT_EQ(engine->Union(), SketchOf(std::vector{1, 3}));
  engine.reset();
  EXPECT_EQ(writer.Add(stream, kStart, 4), 0U);
  EXPECT_EQ(writer.Add(stream, kStart, "x"), 0U);
  EXPECT_EQ(writer.Add(std::vector{stream}, std::vector{kStart}, std::vector{5}), 0U);
}

TEST(Engine, QuietStreamsCostBytesEach) {
  Engine engine;
  Writer writer = engine.NewWriter();
  for (int i = 0; i < 10'000; ++i) writer.Add(engine.Stream(std::to_string(i)), kStart, i);
  engine.Flush();
  const EngineStats stats = engine.Stats();
  EXPECT_EQ(stats.buckets, 10'000U);
  EXPECT_LT(stats.sealed_bytes + stats.writer_bytes, 10'000U * 400);
}

TEST(Engine, ReleasesTheBucketsThatAnIdleWriterHasLeft) {
  Engine engine;
  const StreamId stream = engine.Stream("s");
  Writer writer = engine.NewWriter();
  for (int minute = 0; minute < 100; ++minute) writer.Add(stream, kStart + minute * 1min, Sequence(3000));
  ASSERT_TRUE(Eventually([&] { return engine.Stats().writer_bytes > 100 * 16'384; }));
  // Everything is freed except the two copies (one per side) of the writer's current bucket.
  EXPECT_TRUE(Eventually([&] { return engine.Stats().writer_bytes / 16'384 == 2; }));
  writer.Add(stream, kStart, 3000);
  engine.Flush();
  EXPECT_EQ(engine.Union({.to = kStart + 1min}), SketchOf(Sequence(3001)));
}

TEST(Engine, ABatchWriterKeepsOneCopyOfADenseBucketAndLosesNothingAsEpochsTurn) {
  Engine engine;
  const std::vector<StreamId> streams(3000, engine.Stream("s"));
  const std::vector<Time> times(streams.size(), kStart);
  internal::BatchWriter writer(engine, internal::BatchWriter::kEnginesNames);
  writer.Add(std::span(streams).first(1), {&kStart, 1}, internal::IdSpan(Sequence(3000)));
  engine.Flush();
  writer.Add(std::span(streams).first(1), {&kStart, 1}, internal::IdSpan(Sequence(1)));
  engine.Flush();
  EXPECT_EQ(engine.Stats().writer_bytes / 16'384, 1U);
  for (uint64_t epoch = 1; epoch < 6; ++epoch) {
    writer.Add(streams, times, internal::IdSpan(Sequence(3000, 3000 * epoch)));
    engine.Flush();
  }
  EXPECT_EQ(engine.Union(), SketchOf(Sequence(18'000)));
}

// Mixed Add calls use a cache that is valid for one bucket and one epoch, so this test changes both often.
TEST(Engine, MixedEventsEqualSingleOnesAcrossEpochsBucketsAndForms) {
  Engine mixed({.precision = 8});
  Engine single({.precision = 8});
  Writer writer = mixed.NewWriter();
  Writer reference = single.NewWriter();
  Random random(9);
  for (int call = 0; call < 120; ++call) {
    std::vector<StreamId> streams(Between<size_t>(random, 1, 1200));
    std::vector<Time> times(streams.size(), kStart + std::chrono::minutes(random() % 8 / 6));
    std::vector<uint64_t> ids(streams.size());
    size_t accepted = 0;
    for (size_t i = 0; i < ids.size(); ++i) {
      const uint64_t number = random() % (1 + random() % 200);
      ids[i] = number % 3 == 0 ? random() % 34 : random();
      if (random() % 2000 == 0) times[i] = random() % 2 == 0 ? Time(times[i] + 1min) : Time::max();
      if (random() % 500 == 0) continue;  // Leaves this event with a default StreamId, which is refused.
      streams[i] = mixed.Stream(std::to_string(number));
      accepted += reference.Add(single.Stream(std::to_string(number)), times[i], ids[i]);
    }
    ASSERT_EQ(writer.Add(streams, times, ids), accepted);
    const std::string name = std::to_string(random() % 50);
    const std::vector<uint64_t> run = RandomIds(random() % 40, random());
    writer.Add(mixed.Stream(name), kStart, run);
    reference.Add(single.Stream(name), kStart, run);
    for (uint64_t flushes = random() % 8; flushes > 0 && flushes < 3; --flushes) {
      writer.Add(mixed.Stream(name), kStart, run);
      mixed.Flush();
    }
  }
  mixed.Flush();
  single.Flush();
  for (const SeriesRow& row : single.Series({}, {.every = 1min, .by_stream = true})) {
    const Query query{.streams = {row.stream}, .from = row.from, .to = row.to};
    ASSERT_EQ(mixed.Union(query), single.Union(query)) << row.stream;
  }
  EXPECT_EQ(mixed.Stats().buckets, single.Stats().buckets);
}

}  // namespace
}  // namespace headcount::test
