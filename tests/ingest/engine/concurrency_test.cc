// Tests writers, the sealer and queries running at once. ThreadSanitizer runs these tests with no suppressions.
#include <future>
#include <latch>

#include "ingest/engine/writing/epoch_gate.h"
#include "ingest/thread_arena.h"
#include "tests/support/engine_support.h"

namespace headcount::test {
namespace {

// A test hook: reading a HookedId blocks until the test sets `resume`, which stalls the writer inside Add.
struct Stall {
  std::promise<void> reached;
  std::promise<void> resume;
};
struct HookedId {
  std::string text;
  Stall* stall = nullptr;

  operator std::string_view() const {
    if (stall != nullptr) {
      stall->reached.set_value();
      stall->resume.get_future().wait();
    }
    return text;
  }
};

struct Event {
  size_t stream;
  Time time;
  uint64_t id;
};

const std::vector<std::string> kNames = {"a", "b/1", "b/2", "c"};

// Adds the events with a random mix of the three forms of Add, and sometimes switches to a new writer.
void Feed(Engine& engine, std::span<const Event> events, uint64_t seed) {
  Random random(seed);
  Writer writer = engine.NewWriter();
  while (!events.empty()) {
    const auto batch = events.first(std::min(events.size(), Between<size_t>(random, 1, 700)));
    events = events.subspan(batch.size());
    std::vector<StreamId> streams;
    std::vector<Time> times;
    std::vector<uint64_t> ids;
    for (const Event& event : batch) {
      streams.push_back(engine.Stream(kNames[event.stream]));
      times.push_back(event.time);
      ids.push_back(event.id);
    }
    const uint64_t form = random() % 3;
    if (form == 0) writer.Add(streams, times, ids);
    for (size_t i = 0; i < ids.size() && form == 1; ++i) writer.Add(streams[i], times[i], ids[i]);
    for (size_t i = 0; i < ids.size() && form == 2; ++i) writer.Add(streams[i], times[i], std::span(ids).subspan(i, 1));
    if (random() % 16 == 0) engine.Flush();
    if (random() % 16 == 0) writer = engine.NewWriter();
  }
}

TEST(Concurrency, EveryRangeEqualsOneSketchForAnyThreadsOrderAndTarget) {
  const SketchOptions options{.precision = 8, .seed = 5};
  Random random(1);
  std::vector<Event> events(20'000);
  for (Event& event : events) {
    // The minutes are skewed, so that some buckets are dense, some sparse, and some about to become dense.
    const auto minute = static_cast<int64_t>(random() % (1 + random() % 300));
    event = {random() % kNames.size(), kStart + minute * 1min + (random() % 60) * 1s, random() % 9000};
  }
  ForEachTarget([&](const simd::Kernels&) {
    for (const size_t threads : {1U, 3U, 20U}) {
      std::shuffle(events.begin(), events.end(), random);
      Engine engine({.precision = options.precision, .seed = options.seed, .threads = static_cast<int>(threads)});
      {
        std::vector<std::jthread> running;
        for (size_t i = 0; i < threads; ++i) {
          // The threads' shares overlap, so some events are added by two writers.
          const auto rest = std::span<const Event>(events).subspan(i * events.size() / threads);
          running.emplace_back(Feed, std::ref(engine), rest.first(std::min(rest.size(), events.size() / threads + 99)),
                               random());
        }
      }
      engine.Flush();
      for (int query = 0; query < 20; ++query) {
        const Time from = kStart + Between(random, -5, 300) * 1min;
        const Time to = from + Between(random, 0, 1 << (query % 10)) * 1min;
        const bool only_b = query % 2 == 0;
        Sketch expected(options);
        for (const Event& event : events) {
          if (from <= event.time && event.time < to && (!only_b || kNames[event.stream][0] == 'b'))
            expected.Add(event.id);
        }
        ASSERT_EQ(engine.Union({.streams = {only_b ? "b/*" : "*"}, .from = from, .to = to}), expected) << threads;
      }
    }
  });
}

// Each writer's n-th Add puts the ID 2n into one of its two streams and 2n + 1 into the other, at times far apart. A
// query of both streams must then see exactly the IDs 0 to k - 1, where k is even and never decreases.
TEST(Concurrency, QueriesSeeWholeAddsInOrderAndNothingIsLost) {
  constexpr size_t kWriters = 3;
  constexpr uint64_t kAdds = 1500;
  Engine engine;
  std::atomic<size_t> writing = kWriters;
  std::vector<std::jthread> threads;
  threads.reserve(2 * kWriters + 1);
  for (size_t w = 0; w < kWriters; ++w) {
    threads.emplace_back([&, w] {
      const std::string name = std::to_string(w);
      const std::vector streams = {engine.Stream(name + "/even"), engine.Stream(name + "/odd")};
      Writer writer = engine.NewWriter();
      for (uint64_t n = 0; n < kAdds; ++n) {
        const std::vector<Time> times = {kStart + static_cast<int>(n % 50) * 1min, kStart - 1000h};
        writer.Add(streams, times, std::vector{2 * n, 2 * n + 1});
        if (n % 100 == w) {
          engine.Flush();
          EXPECT_EQ(engine.Union({.streams = {name + "/*"}}), SketchOf(Sequence(2 * n + 2)));
        }
        std::this_thread::yield();
      }
      --writing;
    });
  }
  threads.emplace_back([&] {
    while (writing > 0) {
      engine.Flush();
      engine.Merge(engine.Stream("merged"), kStart, SketchOf(engine.Stats().accepted + engine.Streams().size()));
    }
  });
  for (size_t w = 0; w < kWriters; ++w) {
    threads.emplace_back([&, w] {
      for (uint64_t seen = 0; writing > 0;) {
        const Sketch sketch = engine.Union({.streams = {std::to_string(w) + "/*"}});
        const uint64_t count = sketch.Estimate().value;
        if (count > 1900) break;  // The sketch may be dense from here on, and its estimate is then not exactly k.
        ASSERT_TRUE(count % 2 == 0 && count >= seen) << count << " after " << seen;
        ASSERT_EQ(sketch, SketchOf(Sequence(count)));
        seen = count;
      }
    });
  }
  threads.clear();
  engine.Flush();
  for (const char* pattern : {"0/*", "1/*", "2/*"}) {
    EXPECT_EQ(engine.Union({.streams = {pattern}}), SketchOf(Sequence(2 * kAdds)));
  }
  EXPECT_EQ(engine.Stats().accepted, kWriters * kAdds * 2);
}

// At precision 4 a cell is dense after three IDs, so writers often send twins to their other side while epochs advance.
TEST(Concurrency, NothingIsLostWhileCellsGoDense) {
  constexpr int kBuckets = 3000;
  Engine engine({.precision = 4});
  const StreamId stream = engine.Stream("s");
  {
    const std::jthread flusher([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) engine.Flush();
    });
    const auto write = [&](uint64_t first) {
      Writer writer = engine.NewWriter();
      for (uint64_t id = first; id < first + 12; ++id) {
        for (int bucket = 0; bucket < kBuckets; ++bucket)
          writer.Add(stream, kStart + bucket * 1min, id * kBuckets + static_cast<uint64_t>(bucket));
      }
    };
    const std::jthread other(write, 12);
    write(0);
  }
  engine.Flush();
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    Sketch expected({.precision = 4});
    for (int id = 0; id < 24; ++id) expected.Add(id * kBuckets + bucket);
    ASSERT_EQ(engine.Union({.from = kStart + bucket * 1min, .to = kStart + bucket * 1min + 1s}), expected) << bucket;
  }
}

TEST(Concurrency, EventsOfIdleAndExitedWritersAppearWithoutFlush) {
  Engine engine;
  const StreamId stream = engine.Stream("s");
  Writer idle = engine.NewWriter();
  idle.Add(stream, kStart, 1);
  std::jthread([&] { engine.NewWriter().Add(stream, kStart, 2); }).join();
  EXPECT_TRUE(Eventually([&] { return engine.Estimate().value == 2; }));
  EXPECT_EQ(engine.Stats().accepted, 2U);
}

TEST(Concurrency, AStalledWriterBlocksNoOtherWriterAndNoQuery) {
  Engine engine;
  const StreamId slow = engine.Stream("slow");
  Stall stall;
  std::vector<HookedId> ids(1500);  // There are enough IDs that some reach the writer's sketch before the stall.
  for (size_t i = 0; i < ids.size(); ++i) ids[i].text = std::to_string(i);
  ids.back().stall = &stall;
  std::jthread stalled([&] { engine.NewWriter().Add(slow, kStart, ids); });
  stall.reached.get_future().wait();

  Writer writer = engine.NewWriter();
  for (uint64_t round = 1; round <= 3; ++round) {
    writer.Add(engine.Stream("fast"), kStart, round);
    EXPECT_TRUE(Eventually([&] { return engine.Estimate().value == round; }));
  }
  writer.Add(slow, kStart, -1);
  engine.Flush();  // The stalled writer has not completed any Add, so even Flush need not wait for it.
  EXPECT_EQ(engine.Union({.streams = {"slow"}}), SketchOf(-1));

  stall.resume.set_value();
  stalled.join();
  EXPECT_TRUE(Eventually([&] { return engine.Estimate({.streams = {"slow"}}).value == 1501; }));
}

TEST(Concurrency, FlushWaitsForEventsBehindAStalledAddAndHoldsNobodyUp) {
  Engine engine;
  const StreamId stream = engine.Stream("slow");
  Stall stall;
  const std::jthread stalled([&] {
    Writer writer = engine.NewWriter();
    writer.Add(stream, kStart, 1);
    writer.Add(stream, kStart, HookedId{"2", &stall});
  });
  stall.reached.get_future().wait();
  auto seen_after_flush = std::async(std::launch::async, [&] {
    engine.Flush();
    return engine.Estimate({.streams = {"slow"}}).value;
  });
  engine.NewWriter().Add(engine.Stream("fast"), kStart, 3);
  EXPECT_TRUE(Eventually([&] { return engine.Estimate({.streams = {"fast"}}).value == 1; }));
  stall.resume.set_value();
  EXPECT_GE(seen_after_flush.get(), 1U);
}

TEST(Concurrency, AnEngineMayBeDestroyedDuringAnAdd) {
  auto engine = std::make_unique<Engine>();
  const StreamId stream = engine->Stream("s");
  Stall stall;
  const std::jthread thread([&, writer = engine->NewWriter()]() mutable {
    writer.Add(stream, kStart, HookedId{"1", &stall});
    EXPECT_EQ(writer.Add(stream, kStart, 2), 0U);
  });
  stall.reached.get_future().wait();
  engine.reset();
  stall.resume.set_value();
}

TEST(EpochGate, DrainsOnlyWhenTheAddsOfItsEpochHaveLeft) {
  using Pass = internal::EpochGate::Pass;
  internal::EpochGate gate;
  {
    const Pass early(gate);
    gate.Advance();
    EXPECT_EQ(gate.closed_side(), early.side());
    EXPECT_FALSE(gate.drained());
  }
  const Pass late(gate);
  EXPECT_NE(late.side(), gate.closed_side());
  EXPECT_TRUE(gate.drained());
  gate.MarkSealed();
  EXPECT_EQ(gate.sealed(), 1U);
}

TEST(ThreadArena, ReduceEqualsMergingInTurn) {
  std::vector<internal::SketchBody> bodies(500, internal::SketchBody(10));
  std::vector<const internal::SketchBody*> pointers;
  internal::SketchBody expected(10);
  for (size_t i = 0; i < bodies.size(); ++i) {
    const std::vector<uint64_t> ids = RandomIds(i % 2 == 0 ? 3 : 300, i);
    bodies[i].Add(internal::IdSpan(ids), {});
    expected.Add(internal::IdSpan(ids), {});
    pointers.push_back(&bodies[i]);
  }
  EXPECT_TRUE(internal::ThreadArena(0).Reduce(pointers, 10) == expected);
}

}  // namespace
}  // namespace headcount::test
