// Tests when the engine allocates, and what a failed allocation leaves behind. This is a separate program because it
// replaces operator new.
#include <cstdlib>
#include <new>

#include "tests/support/engine_support.h"

namespace {

thread_local size_t allocations = 0;
thread_local size_t allocated_bytes = 0;
thread_local size_t failing_allocation = SIZE_MAX;

}  // namespace

[[gnu::noinline]] void* operator new(size_t size) {
  if (allocations++ == failing_allocation) throw std::bad_alloc();
  allocated_bytes += size;
  void* memory = std::malloc(size == 0 ? 1 : size);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }

namespace headcount::test {
namespace {

TEST(Allocation, NoneInAddOnceDenseHoweverEpochsTurn) {
  Engine engine({.precision = 10});
  std::vector<StreamId> streams(300);
  const std::vector<Time> times(streams.size(), kStart);
  const std::vector<uint64_t> ids = RandomIds(streams.size(), 1);
  const std::vector<std::string> texts(streams.size(), "a text that is too long to be stored in place");
  Writer writer = engine.NewWriter();
  size_t before = allocations;
  for (size_t i = 0; i < streams.size(); ++i) {
    streams[i] = engine.Stream(std::to_string(i));
    writer.Add(streams[i], kStart, Sequence(129));
  }
  ASSERT_GT(allocations, before) << "allocations are not being counted";

  for (int epoch = 0; epoch < 6; ++epoch) {
    before = allocations;
    for (const StreamId stream : streams) {
      writer.Add(stream, kStart + 1s, epoch);
      writer.Add(stream, kStart + 2s, ids);
      writer.Add(stream, kStart + 3s, texts.front());
    }
    writer.Add(streams, times, ids);
    writer.Add(streams, times, texts);
    EXPECT_EQ(allocations, before) << "epoch " << epoch;
    engine.Flush();
  }
}

// Makes the allocation numbered `failure` of a Flush fail, and then flushes again. Returns false if it had fewer.
bool FlushDespiteFailure(Engine& engine, size_t failure) {
  bool failed = false;
  failing_allocation = allocations + failure;
  try {
    engine.Flush();
  } catch (const std::bad_alloc&) {
    failed = true;
    engine.Flush();
  }
  failing_allocation = SIZE_MAX;
  return failed;
}

TEST(Allocation, AFailedFlushLosesNothing) {
  bool failed = true;
  size_t failure = 0;
  for (; failed; ++failure) {
    Engine engine({.precision = 6, .threads = 1});
    Writer first = engine.NewWriter();
    Writer second = engine.NewWriter();
    const std::array<int, 6> minutes = {5, 6, 300, 4, 20, 5};
    for (size_t i = 0; i < minutes.size(); ++i) {
      first.Add(engine.Stream("s"), kStart + minutes[i] * 1min, Sequence(2 * i + 1, 100 * i));
      second.Add(engine.Stream("s"), kStart + minutes[i] * 1min, 100 * i);
      if (i == 1) engine.Flush();
    }
    failed = FlushDespiteFailure(engine, failure);
    for (const int from : minutes) {
      Sketch expected({.precision = 6});
      for (size_t i = 0; i < minutes.size(); ++i) {
        if (minutes[i] >= from) expected.Add(Sequence(2 * i + 1, 100 * i));
      }
      ASSERT_EQ(engine.Union({.from = kStart + from * 1min}), expected) << "allocation " << failure;
    }
  }
  EXPECT_GT(failure, 10U);
}

TEST(Allocation, AFailedAddOrFlushWithFrequencyCanBeRepeated) {
  const auto add_and_flush = [](size_t failure, bool& failed) {
    Engine engine({.precision = 6, .threads = 1, .frequency = true});
    Writer writer = engine.NewWriter();
    const StreamId stream = engine.Stream("s");
    const std::vector<uint64_t> ids = Sequence(7168);
    // Both sides of the writer get a busy cell that is empty again.
    for (int side = 0; side < 2; ++side) {
      writer.Add(stream, kStart, std::span(ids).first(512));
      engine.Flush();
    }
    failing_allocation = allocations + failure;
    const auto twice_if_need_be = [&](const auto& call) {
      try {
        call();
      } catch (const std::bad_alloc&) {
        failed = true;
        engine.Flush();
        call();
      }
    };
    twice_if_need_be([&] { writer.Add(stream, kStart + 1ms, 1); });
    twice_if_need_be([&] { writer.Add(stream, kStart + 2ms, ids); });
    twice_if_need_be([&] { writer.Add(stream, kStart + 1h, 2); });
    twice_if_need_be([&] { engine.Flush(); });
    failing_allocation = SIZE_MAX;
    return std::pair(engine.Frequency(), engine.Series({}, {}));
  };
  bool failed = false;
  const auto expected = add_and_flush(1'000'000, failed);
  size_t failure = 0;
  do {
    failed = false;
    ASSERT_TRUE(add_and_flush(failure, failed) == expected) << "allocation " << failure;
  } while (++failure < 1000 && failed);
  EXPECT_GT(failure, 30U);
}

// A cell that proves busy with an epoch's last event is sealed without any event of its own.
TEST(Allocation, AFailedFlushLeavesEveryBusyCellInUse) {
  bool failed = true;
  size_t failure = 0;
  for (; failed; ++failure) {
    Engine engine({.precision = 6, .threads = 1, .frequency = true});
    Writer writer = engine.NewWriter();
    const StreamId busy = engine.Stream("busy");
    for (int epoch = 0; epoch < 3; ++epoch) {
      engine.Flush();
      writer.Add(busy, kStart, Sequence(512));
    }
    // The first few records cast no votes, so the 512th vote falls in the last call.
    for (uint64_t call = 0; call < 2; ++call) writer.Add(engine.Stream("new"), kStart, Sequence(400, 400 * call));
    failed = FlushDespiteFailure(engine, failure);
    for (uint64_t side = 1; side <= 2; ++side) {
      writer.Add(busy, kStart, Sequence(512, 1000 * side));
      engine.Flush();
    }
    ASSERT_EQ(engine.Frequency({.streams = {"busy"}})[0].value, 3 * 512U) << "allocation " << failure;
  }
  EXPECT_GT(failure, 30U);
}

// The eighth run of a block is merged with the seven before it as it is added.
TEST(Allocation, AFailedCompactionLeavesEveryRunInPlace) {
  bool failed = true;
  size_t failure = 0;
  for (; failed; ++failure) {
    Engine engine({.precision = 6, .threads = 1});
    const StreamId stream = engine.Stream("s");
    const auto sketch_of = [](size_t i) { return SketchOf(Sequence(3 * i + 1, 100 * i), {.precision = 6}); };
    Sketch expected({.precision = 6});
    for (size_t i = 0; i < 7; ++i) {
      engine.Merge(stream, kStart + i % 3 * 1min, sketch_of(i));
      expected.Merge(sketch_of(i));
    }
    const Sketch last = sketch_of(7);
    failing_allocation = allocations + failure;
    try {
      engine.Merge(stream, kStart, last);
      failed = false;
    } catch (const std::bad_alloc&) {
      const Sketch found = engine.Union();
      Sketch whole = expected;
      whole.Merge(last);
      ASSERT_TRUE(found == expected || found == whole) << "allocation " << failure;
      engine.Merge(stream, kStart, last);
    }
    failing_allocation = SIZE_MAX;
    expected.Merge(last);
    ASSERT_EQ(engine.Union(), expected) << "allocation " << failure;
    ASSERT_EQ(engine.Stats().buckets, 3U);
  }
  EXPECT_GT(failure, 30U);
}

TEST(Allocation, AWriterWithOneEventTakesLittleMemoryHoweverManyStreamsThereAre) {
  Engine engine;
  StreamId stream;
  for (int i = 0; i < 40'000; ++i) stream = engine.Stream(std::to_string(i));
  const size_t before = allocated_bytes;
  Writer writer = engine.NewWriter();
  writer.Add(stream, kStart, 1);
  EXPECT_LT(allocated_bytes - before, 8192U);
}

}  // namespace
}  // namespace headcount::test
