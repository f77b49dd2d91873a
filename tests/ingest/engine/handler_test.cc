// Tests the calls of a request handler: events by their values, Engine::Add(), and the ID type.
#include <latch>
#include <set>

#include "ingest/engine/names/name_order.h"
#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

TEST(Handler, ValuesNameStreamsAsTheProgramDoes) {
  Engine two({.dimensions = {"a", "b"}});
  two.Add({INT64_MIN, UINT64_MAX}, kStart, 1);
  two.Add({"x/y%", ""}, kStart, 1);
  two.Add({7, "7"}, kStart, 1);
  two.Add({"7", uint8_t{7}}, kStart, 2);
  EXPECT_EQ(two.Add({std::string(6000, '/'), "escaped, it is too long"}, kStart, 1), 0U);
  EXPECT_EQ(two.Add({std::string(20'000, 'x'), 1}, kStart, Sequence(2)), 0U);
  two.Flush();
  std::vector<std::pair<std::string, uint64_t>> rows;
  for (const SeriesRow& row : two.Series({}, {.by_stream = true})) rows.emplace_back(row.stream, row.value);
  EXPECT_EQ(rows, (decltype(rows){{"-9223372036854775808/18446744073709551615", 1}, {"7/7", 2}, {"x%2Fy%25/", 1}}));
  EXPECT_EQ(two.Stats().unknown_stream, 3U);

  Engine one({.dimensions = {"path"}});
  one.Add({"/a%20b"}, kStart, 1);
  one.Flush();
  EXPECT_EQ(one.Streams().at(0).name, "/a%20b");
}

TEST(Handler, ANumberIsItsDigits) {
  Engine engine({.dimensions = {"n"}});
  Random random(1);
  std::set<std::string> expected;
  for (int i = 0; i < 20'000; ++i) {
    const uint64_t number =
        i<1100 ? static_cast<uint64_t>(i) : i<1120 ? 99'998'890U + static_cast<uint64_t>(i) : random()>>(30 + i % 30);
    engine.Add({number}, kStart, 1);
    expected.insert(std::to_string(number));
  }
  engine.Flush();
  EXPECT_TRUE(std::ranges::equal(engine.Streams(), expected, {}, &StreamInfo::name));
}

TEST(Handler, WrongDimensionsAndSizesAreRefused) {
  const TempFolder folder;
  Engine engine({.path = folder / "s.db", .dimensions = {"a", "b"}});
  EXPECT_THROW(Engine({.path = folder / "s.db", .dimensions = {"b", "a"}}), Error);
  EXPECT_THROW(engine.Add({1}, kStart, 1), Error);
  EXPECT_THROW(Engine().Add({1}, kStart, 1), Error);
  EXPECT_THROW(engine.Add({Sequence(2), Sequence(3)}, std::vector<Time>(2), Sequence(2)), Error);
  EXPECT_THROW(Engine({.dimensions = {"a", "a"}}), Error);
  EXPECT_EQ(engine.Add({1, 2}, kStart, 1), 1U);
  engine.Close();
  EXPECT_EQ(engine.Add({1, 2}, kStart, 2), 0U);
  EXPECT_EQ(Engine({.path = folder / "s.db"}).options().dimensions, engine.options().dimensions);
}

TEST(Handler, TheStoresIdTypeAppliesToText) {
  const TempFolder folder;
  Engine({.path = folder / "s.db", .id_type = IdType::kIp}).Close();
  Engine engine({.path = folder / "s.db"});
  const StreamId stream = engine.Stream("s");
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(engine.Add(stream, kStart, "2001:DB8:0::1"), 1U);
    EXPECT_EQ(engine.Add(stream, kStart, "no address"), 0U);
  }
  EXPECT_EQ(engine.Add(stream, kStart, std::vector<std::string>{"", "[2001:db8::1]:80", "010.0.0.1", "10.0.0.1"}), 3U);
  engine.Flush();
  EXPECT_EQ(engine.Estimate().value, 2U);
  EXPECT_EQ(engine.Stats().invalid_id, 3U);
  EXPECT_THROW(Engine({.path = folder / "s.db", .id_type = IdType::kUuid}), Error);
}

TEST(Handler, AnEventTellsImpressionsOfOneMillisecondApart) {
  Engine engine({.frequency = true, .dimensions = {"campaign"}});
  for (const int slot : {1, 2, 3, 2}) engine.Add({17}, kStart, "user", headcount::Event(slot));
  engine.Add({17}, kStart, "user", headcount::Event("3"));
  engine.Flush();
  EXPECT_EQ(engine.Series({}, {}).at(0).events, 3U);
}

// Names are forgotten, so more of them may pass through than Engine::Stream() could hold.
TEST(Handler, OneCallMayHaveMoreNamesThanOneListHolds) {
  const std::vector<uint64_t> ids = Sequence(1'100'000);
  Engine engine({.dimensions = {"n"}});
  EXPECT_EQ(engine.Add({ids}, std::vector(ids.size(), kStart), ids), ids.size());
  engine.Flush();
  EXPECT_EQ(engine.Stats().buckets, ids.size());
  EXPECT_EQ(engine.Union(), SketchOf(ids));
  for (int side = 0; side < 2; ++side) {
    engine.Add({1}, kStart, 1);
    engine.Flush();
  }
  EXPECT_TRUE(Eventually([&] { return engine.Stats().writer_bytes < 10'000; }));
}

TEST(Handler, ThreadsAndEnginesMayEndInAnyOrder) {
  struct AddsAtExit {
    ~AddsAtExit() { engine->Add({"exit"}, kStart, id); }
    Engine* engine;
    uint64_t id;
  };
  Engine lasting({.precision = 8, .dimensions = {"n"}});
  auto brief = std::make_unique<Engine>(EngineOptions{.dimensions = {"n"}});
  std::latch used(4);
  std::latch gone(1);
  {
    std::vector<std::jthread> threads(4);
    for (uint64_t number = 0; number < threads.size(); ++number) {
      threads[number] = std::jthread([&, number] {
        thread_local const AddsAtExit at_exit{&lasting, 80'000 + number};
        brief->Add({1}, kStart, number);
        used.count_down();
        gone.wait();
        for (uint64_t id = number; id < 80'000; id += 4) lasting.Add({id % 50}, kStart, id);
        Engine later({.dimensions = {"n"}});
        later.Add({1}, kStart, number);
        later.Flush();
        EXPECT_EQ(later.Estimate().value, 1U);
      });
    }
    used.wait();
    brief->Flush();
    EXPECT_EQ(brief->Estimate().value, 4U);
    brief.reset();
    gone.count_down();
    for (int i = 0; i < 20; ++i) lasting.Flush();
  }
  lasting.Flush();
  EXPECT_EQ(lasting.Union(), SketchOf(Sequence(80'004, 0), {.precision = 8}));
}

// So many writers share each cell that the sealer merges them in a parallel reduce.
TEST(Handler, TheCellsOfManyWritersAreMergedInParallel) {
  Engine engine({.precision = 8, .dimensions = {"n"}});
  std::vector<Writer> writers;
  for (uint64_t number = 0; number < 40; ++number) {
    writers.push_back(engine.NewWriter());
    for (int stream = 0; stream < 40; ++stream) writers.back().Add({stream}, kStart, Sequence(100, 100 * number));
  }
  engine.Flush();
  for (const char* stream : {"0", "39"})
    EXPECT_EQ(engine.Union({.streams = {stream}}), SketchOf(Sequence(4000, 0), {.precision = 8}));
}

TEST(Handler, ThreadsMayShareASketchWhoseIntegersAreWaiting) {
  for (uint64_t size = 1; size < 200; ++size) {
    Sketch sketch;
    for (const uint64_t id : Sequence(size)) sketch.Add(id);
    const Sketch expected = SketchOf(Sequence(size));
    const std::jthread estimating([&] { EXPECT_EQ(sketch.Estimate(), expected.Estimate()); });
    EXPECT_EQ(Sketch(sketch), expected);
  }
}

TEST(NameOrder, IsThatOfASetOfStrings) {
  Random random(1);
  for (const size_t count : {0U, 1U, 20U, 300U, 20'000U}) {
    std::vector<std::string> names(count);
    for (std::string& name : names) {
      name.assign(random() % 3 * 7, 'p');
      for (size_t size = random() % 10; size > 0; --size) name += std::string_view("\0a\xff", 3)[random() % 3];
    }
    const std::vector<std::string_view> views(names.begin(), names.end());
    const internal::NameOrder order = internal::NameOrder::Of(views);
    EXPECT_TRUE(std::ranges::equal(order.names, std::set(views.begin(), views.end()))) << count;
    for (size_t i = 0; i < count; ++i) ASSERT_EQ(order.NameAt(order.positions[i]), views[i]);
  }
}

}  // namespace
}  // namespace headcount::test
