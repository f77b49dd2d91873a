// Tests the store and its merge tree, using a plain map of buckets as the reference.
#include <map>
#include <thread>

#include "ingest/store/bulk_merge.h"
#include "ingest/store/store_snapshot.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using internal::BucketRange;
using internal::Periods;
using internal::SketchBody;
using internal::Store;
using internal::StoreSnapshot;
using internal::StoreWriter;
using internal::StreamFilter;
using testing::ElementsAre;
using testing::IsEmpty;

internal::SharedBody SharedOf(const std::vector<uint64_t>& ids, int precision) {
  return std::make_shared<SketchBody>(*internal::SketchAccess::BodyOf(SketchOf(ids, {.precision = precision})));
}

// A reference model of what a store with one-minute buckets should hold for one stream.
struct Model {
  void Merge(int64_t bucket, const SketchBody& body) {
    if (bucket < horizon) return;
    buckets.try_emplace(HomeOf(bucket), 6).first->second.Merge(body);
  }
  [[nodiscard]] int64_t HomeOf(int64_t bucket) const {
    int64_t width = 1;
    for (const auto& [range, coarse] : spans) {
      if (range.Contains({bucket, bucket})) width = std::max(width, coarse);
    }
    return internal::FloorDivide(bucket, width) * width;
  }
  void Refile() {
    for (const auto& [bucket, body] : std::exchange(buckets, {})) Merge(bucket, body);
  }

  std::map<int64_t, SketchBody> buckets;
  std::vector<std::pair<BucketRange, int64_t>> spans;
  int64_t horizon = INT64_MIN;
};

void ChangeAtRandom(Random& random, int64_t spread, StoreWriter& writer, Model& model) {
  const int64_t at = Between(random, -spread, spread);
  const uint64_t choice = random() % 12;
  if (choice == 0) {
    writer.PruneBefore(Time(std::chrono::minutes(at - spread / 2)));
    model.horizon = std::max(model.horizon, model.HomeOf(at - spread / 2));
  } else if (choice == 1) {
    const int64_t width = std::array<int64_t, 3>{5, 60, 1440}[random() % 3];
    const int64_t end = internal::FloorDivide(at, width) * width;
    writer.Coarsen({{.to = Time(std::chrono::minutes(end))}, Periods(std::chrono::minutes(width))});
    const int64_t first =
        model.horizon == INT64_MIN ? INT64_MIN : -internal::FloorDivide(-model.horizon, width) * width;
    model.spans.push_back({{first, end - 1}, width});
  } else {
    std::vector<internal::BucketUpdate> updates;
    for (uint64_t left = random() % 20; left > 0; --left) {
      updates.push_back({random() % 2 == 0 ? at + Between<int64_t>(random, 0, 20) : Between(random, -spread, spread),
                         SharedOf(Sequence(random() % 9 == 0 ? 40 : 1, random() % 50), random() % 2 == 0 ? 6 : 9)});
      model.Merge(updates.back().bucket, *updates.back().body);
    }
    writer.Merge("s", updates);
  }
  model.Refile();
}

TEST(StoredTree, AnyRangeIsTheUnionOfItsBucketsAfterAnyChanges) {
  for (uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const int64_t spread = std::array<int64_t, 4>{40, 700, 20'000, 1'000'000'000}[seed % 4];
    const TempFolder folder;
    const auto store = Store::OpenOrCreate(folder / "s.db", {.precision = 6});
    store->database().RunScript("PRAGMA synchronous = OFF");
    Model model;
    for (int step = 0; step < 25; ++step) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", step " << step);
      StoreWriter writer(*store);
      ChangeAtRandom(random, spread, writer, model);
      writer.Commit();
      ASSERT_THAT(internal::CheckStore(*store).first_faults, IsEmpty());
      StoreSnapshot snapshot(*store, StreamFilter());
      ASSERT_EQ(snapshot.state().buckets, std::ssize(model.buckets));
      ASSERT_EQ(snapshot.names().size(), model.buckets.empty() ? 0U : 1U);
      for (int query = 0; query < 8 && !model.buckets.empty(); ++query) {
        const BucketRange range =
            query == 0 ? internal::kAllBuckets
                       : BucketRange{Between(random, -spread, spread / 2), Between(random, -spread / 2, spread)};
        SketchBody expected(6);
        BucketRange span = internal::kNoBuckets;
        for (const auto& [bucket, body] : model.buckets) {
          if (!range.Contains({bucket, bucket})) continue;
          expected.Merge(body);
          span = BoundingRange(span, {bucket, bucket});
        }
        SketchBody united(6);
        snapshot.Unite(0, range, united);
        ASSERT_TRUE(united == expected);
        ASSERT_EQ(snapshot.SpanIn(0, range), span);
      }
    }
  }
}

// There are enough updates for several batches. The first round fills a middle range but leaves a gap. The second round
// writes on both sides of that range, into the gap, and over existing buckets.
TEST(StoredTree, ManyUpdatesOfSeveralStreamsAreWrittenAlikeByAnyNumberOfThreads) {
  for (const int threads : {1, 4}) {
    Random random(1);
    const TempFolder folder;
    const auto store = Store::OpenOrCreate(folder / "s.db", {.precision = 6});
    internal::ThreadArena arena(threads);
    std::array<Model, 3> models;
    for (const int64_t spread : {500, 2000}) {
      std::vector<internal::StreamUpdates> streams = {{"a", {}}, {"b", {}}, {"c", {}}};
      for (int i = 0; i < 3000; ++i) {
        const size_t stream = i % 50 == 0 ? 1 : random() % 2 * 2;
        const int64_t bucket = Between(random, -spread, spread);
        if (spread == 500 && bucket > 100 && bucket < 300) continue;
        streams[stream].buckets.push_back({bucket, SharedOf(Sequence(i % 9 == 0 ? 20 : 1, random() % 500), 6)});
        models[stream].Merge(bucket, *streams[stream].buckets.back().body);
      }
      StoreWriter writer(*store);
      EXPECT_EQ(writer.Merge(streams, arena), 0U);
      writer.Commit();
    }
    EXPECT_THAT(internal::CheckStore(*store).first_faults, IsEmpty());
    StoreSnapshot snapshot(*store, StreamFilter());
    for (size_t stream = 0; stream < models.size(); ++stream) {
      std::map<int64_t, SketchBody> stored;
      snapshot.ForEachBucket(stream, [&](int64_t bucket, SketchBody body) { stored.emplace(bucket, std::move(body)); });
      EXPECT_TRUE(stored == models[stream].buckets) << threads << " threads, stream " << stream;
    }
  }
}

TEST(ThreadArena, TheCallersOwnWorkRunsOnceOnItsThreadAndItsErrorComesThrough) {
  internal::ThreadArena arena(4);
  std::vector<int> done(100);
  std::vector<std::thread::id> callers;
  const auto work = [&](size_t i) { done[i] = 1; };
  const auto note_caller = [&] { callers.push_back(std::this_thread::get_id()); };
  arena.For(done.size(), work, note_caller);
  EXPECT_THAT(done, testing::Each(1));
  const auto fail = [&] {
    note_caller();
    throw Error("the disk is full");
  };
  EXPECT_EQ(ErrorOf([&] { arena.For(done.size(), work, fail); }), "the disk is full");
  EXPECT_THAT(callers, ElementsAre(std::this_thread::get_id(), std::this_thread::get_id()));
}

TEST(StoredTree, ARangeReadsOnlyTheSketchesAtItsEdges) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  StoreWriter writer(*store);
  std::vector<internal::BucketUpdate> updates;
  updates.reserve(8192);
  for (int64_t bucket = 0; bucket < 8192; ++bucket)
    updates.push_back({bucket, SharedOf({static_cast<uint64_t>(bucket / 8)}, 14)});
  writer.Merge("s", updates);
  writer.Commit();
  // Damage every sketch that the query should not need, so that reading any of them throws.
  RunSql(folder / "s.db",
         "UPDATE sketches SET sketch = x'00' WHERE level < 3 AND first BETWEEN 16 << (4 * level) AND 8191 - (16 << (4 "
         "* level))");
  ASSERT_GT(FaultsOf(folder / "s.db").size(), 50U);
  EXPECT_EQ(Engine({.path = folder / "s.db"}).Estimate({.from = Time(1min), .to = Time(8191min)}).value, 1024U);
}

TEST(Store, ListsTheBucketsThatChangedSinceACursor) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  const auto merge = [&](const char* stream, int64_t bucket, uint64_t id) {
    StoreWriter writer(*store);
    writer.Merge(stream, {{bucket, SharedOf({id}, 14)}});
    writer.Commit();
    return writer.state().cursor;
  };
  const auto changes = [&](int64_t cursor) {
    std::vector<std::string> found;
    // Read one change per snapshot, as a paging reader would.
    for (size_t before = 1; std::exchange(before, found.size()) != found.size();) {
      StoreSnapshot(*store, StreamFilter()).ForEachChange(cursor, [&](const StoreSnapshot::Change& change) {
        found.push_back(std::string(change.stream) + " " +
                        std::to_string(internal::Milliseconds(change.bucket.to) / 60'000) + ": " +
                        std::to_string(change.body.Estimate().value));
        cursor = change.cursor;
        return false;
      });
    }
    return found;
  };
  merge("a", 1, 1);
  merge("a", 2, 1);
  const int64_t cursor = merge("b", 1, 1);
  merge("a", 2, 1);
  EXPECT_THAT(changes(cursor), IsEmpty()) << "a duplicate is no change";
  const int64_t later = merge("a", 1, 2);
  EXPECT_THAT(changes(cursor), ElementsAre("a 2: 2"));
  EXPECT_THAT(changes(0), ElementsAre("a 3: 1", "b 2: 1", "a 2: 2"));

  StoreWriter writer(*store);
  writer.Coarsen({{.to = Time(1h)}, Periods(1h)});
  writer.Commit();
  EXPECT_THAT(changes(later), ElementsAre("a 60: 2", "b 60: 1"));
}

TEST(Store, AWriterThatDoesNotCommitChangesNothing) {
  const TempFolder folder;
  const auto store = Store::OpenOrCreate(folder / "s.db", {});
  StoreWriter(*store).Merge("a", {{1, SharedOf({1}, 14)}, {2, SharedOf({2}, 14)}});
  EXPECT_THAT(StoreSnapshot(*store, StreamFilter()).names(), IsEmpty());
  EXPECT_THAT(FaultsOf(folder / "s.db"), IsEmpty());
}

TEST(Store, ANewOneTakesNothingFromTheLogOfOneThatWasDeleted) {
  const TempFolder folder;
  {
    Engine old({.path = folder / "old.db"});
    old.NewWriter().Add(old.Stream("a"), kStart, 1);
    old.Flush();
    std::filesystem::copy(folder / "old.db-wal", folder / "s.db-wal");
  }
  EXPECT_THAT(Engine({.path = folder / "s.db"}).Streams(), IsEmpty());
}

TEST(Store, TakesAnyPathAndAnEmptyFile) {
  const TempFolder folder;
  std::ofstream(folder / "empty").close();
  std::filesystem::create_symlink("target", folder / "link");
  for (const std::string name : {"empty", "link", "file:a b?mode=ro#%41", ":memory:"}) {
    {
      Engine engine({.path = folder / name});
      engine.NewWriter().Add(engine.Stream(std::string("\0\xff", 2)), kStart, 1);
    }
    EXPECT_EQ(Engine({.path = folder / name}).Streams().at(0).name, std::string("\0\xff", 2)) << name;
  }
  EXPECT_TRUE(std::filesystem::is_symlink(folder / "link"));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 5) << "no side file stays";
  EXPECT_THAT(ErrorOf([&] { return Engine({.path = folder / "no/s.db"}); }), testing::HasSubstr("No such file"));
}

}  // namespace
}  // namespace headcount::test
