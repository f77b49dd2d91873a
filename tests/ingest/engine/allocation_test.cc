// Tests when the engine allocates, and what a failed allocation leaves behind. This is a separate program because it
// replaces operator new.
#include <cstdlib>
#include <new>

#include "core/merge_tree.h"
#include "tests/support/engine_support.h"

namespace {

thread_local size_t allocations = 0;
thread_local size_t failing_allocation = SIZE_MAX;

}  // namespace

[[gnu::noinline]] void* operator new(size_t size) {
  if (allocations++ == failing_allocation) throw std::bad_alloc();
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
    failing_allocation = allocations + failure;
    try {
      engine.Flush();
      failed = false;
    } catch (const std::bad_alloc&) {
      engine.Flush();
    }
    failing_allocation = SIZE_MAX;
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

TEST(Allocation, AFailedMergeLeavesAValidTree) {
  using internal::MergeTree;
  std::vector<internal::SketchBody> bodies(6, internal::SketchBody(10));
  for (size_t i = 0; i < bodies.size(); ++i) bodies[i].Add(internal::IdSpan(Sequence(3, 10 * i)), {});
  const std::vector<MergeTree::Entry> old = {{0, bodies.data()}, {1, &bodies[1]}};
  const std::vector<MergeTree::Entry> added = {{1, &bodies[2]}, {9, &bodies[3]}, {300, &bodies[4]}, {301, &bodies[5]}};
  const auto union_of = [](const MergeTree& tree, int64_t first, int64_t last, internal::SketchBody& sum) {
    std::vector<const internal::SketchBody*> parts;
    tree.Cover({first, last}, parts);
    for (const internal::SketchBody* part : parts) sum.Merge(*part);
  };
  for (const bool starts_empty : {false, true}) {
    bool failed = true;
    for (size_t failure = 0; failed; ++failure) {
      MergeTree tree(10);
      if (!starts_empty) tree.Merge(old);
      failing_allocation = allocations + failure;
      try {
        tree.Merge(added);
        failed = false;
      } catch (const std::bad_alloc&) {
        failed = true;
      }
      failing_allocation = SIZE_MAX;
      internal::SketchBody whole(10);
      internal::SketchBody of_leaves(10);
      union_of(tree, 0, 999, whole);
      for (const int64_t bucket : BucketsOf(tree)) union_of(tree, bucket, bucket, of_leaves);
      ASSERT_TRUE(whole == of_leaves) << failure;
      ASSERT_EQ(tree.size(), BucketsOf(tree).size()) << failure;
      tree.DropBefore(5);
      for (const int64_t bucket : BucketsOf(tree)) ASSERT_GE(bucket, 5);
    }
  }
}

}  // namespace
}  // namespace headcount::test
