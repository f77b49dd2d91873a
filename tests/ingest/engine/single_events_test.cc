// Tests events that are added one at a time, which wait in a writer's queue.
#include <atomic>

#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

TEST(SingleEvents, OfAnyKindInAnyBucketGiveTheSketchesOfPlainAdds) {
  for (const Hash hash : {Hash::kXxh3, Hash::kDataSketches}) {
    Engine engine({.precision = 8, .seed = hash == Hash::kXxh3 ? 5U : 0U, .hash = hash});
    const SketchOptions options{8, *engine.options().seed, hash};
    Writer writer = engine.NewWriter();
    std::map<std::pair<std::string, Time>, Sketch> expected;
    Random random(1);
    Time time = kStart;
    uint64_t events = 0;
    for (; events < 60'000; ++events) {
      if (random() % 300 == 0) time = kStart + std::chrono::minutes(random() % 3 * 200);
      if (random() % 5000 == 0) engine.Flush();
      const std::string stream = std::to_string(random() % 300 >> random() % 9);
      const std::vector<uint64_t> words = {random(), random()};
      const auto bytes = std::as_bytes(std::span(words));
      const auto add = [&](const auto& id) {
        EXPECT_EQ(writer.Add(engine.Stream(stream), time, id), 1U);
        expected.try_emplace({stream, time}, options).first->second.Add(id);
      };
      switch (random() % 100 == 0 ? 5 : random() % 5) {
        case 0: add(words[0]); break;
        case 1: add(std::to_string(words[0]).c_str()); break;
        case 2: add(Uuid(bytes)); break;
        case 3: add(Ip(bytes.first(4))); break;
        case 4: add(Bytes(bytes)); break;
        default: add(std::span(words).first(1));
      }
    }
    engine.Flush();
    EXPECT_EQ(engine.Stats().accepted, events);
    EXPECT_EQ(engine.Stats().buckets, expected.size());
    for (const auto& [cell, sketch] : expected)
      ASSERT_EQ(engine.Union({.streams = {cell.first}, .from = cell.second, .to = cell.second + 1min}), sketch);
  }
}

// The IDs are 0, 1, 2 and so on, and the sketch stays sparse. So a query must see exactly some first few of them.
TEST(SingleEvents, BecomeVisibleInOrderWhileTheSealerCopiesThem) {
  constexpr uint64_t kEvents = 3000;
  for (int round = 0; round < 20; ++round) {
    Engine engine({.precision = 18});
    std::atomic<uint64_t> added = 0;
    const std::jthread thread([&, stream = engine.Stream("a"), writer = engine.NewWriter()]() mutable {
      for (uint64_t id = 0; id < kEvents; added = ++id) {
        const Time time = kStart + std::chrono::minutes(id / 500);
        id % 333 == 0 ? writer.Add(stream, time, Sequence(1, id)) : writer.Add(stream, time, id);
        if (id % 16 == 0) std::this_thread::yield();
      }
    });
    for (uint64_t before = 0; before < kEvents;) {
      before = added;
      engine.Flush();
      const Sketch seen = engine.Union();
      const internal::SketchBody* const body = internal::SketchAccess::BodyOf(seen);
      const size_t count = body != nullptr ? body->tokens().size() : 0;
      ASSERT_GE(count, before);
      ASSERT_EQ(seen, SketchOf(Sequence(count), {.precision = 18}));
    }
  }
}

TEST(SingleEvents, AreStoredExactlyIfAcceptedWhileTheEngineEnds) {
  for (int round = 0; round < 10; ++round) {
    const TempFolder folder;
    std::optional<Engine> engine(EngineOptions{.bucket = 1ms, .path = folder / "s.db"});
    std::atomic<uint64_t> taken = 0;
    // Each bucket has a thousand events, so its sketch is sparse and shows each of them.
    const auto time_of = [](uint64_t id) { return kStart + std::chrono::milliseconds(id / 1000); };
    std::jthread thread([&, stream = engine->Stream("a"), writer = engine->NewWriter()]() mutable {
      for (uint64_t id = 0; writer.Add(stream, time_of(id), id) == 1;) taken.store(++id, std::memory_order_relaxed);
      EXPECT_EQ(writer.Add(stream, time_of(taken), 0), 0U);
    });
    EXPECT_TRUE(Eventually([&] { return taken > 1000; }));
    engine.reset();
    thread.join();
    const uint64_t first = taken / 1000 * 1000 - 1000;
    EXPECT_EQ(Engine({.path = folder / "s.db"}).Union({.from = time_of(first)}),
              SketchOf(Sequence(taken - first, first)));
  }
}

TEST(StreamNames, KeepTheirIdsWhileTheirTableGrows) {
  Engine engine;
  std::vector<StreamId> streams;
  for (size_t i = 0; i < 50'000; ++i) {
    streams.push_back(engine.Stream(std::to_string(i)));
    ASSERT_EQ(engine.Stream(std::to_string(i / 3)), streams[i / 3]);
  }
}

}  // namespace
}  // namespace headcount::test
