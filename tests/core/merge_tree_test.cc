#include "core/merge_tree.h"

#include <map>

#include "tests/support/support.h"

namespace headcount::test {
namespace {

using internal::BucketRange;
using internal::MergeTree;
using internal::SketchBody;

constexpr int kTreePrecision = 7;

SketchBody BodyOf(const std::vector<uint64_t>& ids) {
  SketchBody body(kTreePrecision);
  body.Add(internal::IdSpan(ids), {});
  return body;
}

void MergeOne(MergeTree& tree, int64_t bucket, const std::vector<uint64_t>& ids) {
  const SketchBody body = BodyOf(ids);
  tree.Merge(std::vector{MergeTree::Entry{bucket, &body}});
}

std::vector<const SketchBody*> CoverOf(const MergeTree& tree, BucketRange range) {
  std::vector<const SketchBody*> parts;
  tree.Cover(range, parts);
  return parts;
}

TEST(MergeTree, EveryRangeEqualsOneSketchOfItsEvents) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const auto any_bucket = [&] {
      if (seed % 4 == 0) return static_cast<int64_t>(random()) >> (random() % 64);
      if (seed % 4 == 1 && random() % 20 == 0) return random() % 2 == 0 ? INT64_MIN : INT64_MAX;
      return Between<int64_t>(random, -40, seed % 2 == 0 ? 40 : 700);
    };
    MergeTree tree(kTreePrecision);
    std::multimap<int64_t, std::vector<uint64_t>> events;
    for (int step = 0; step < 40; ++step) {
      std::multimap<int64_t, SketchBody> batch;
      for (size_t i = random() % 12; i > 0; --i) {
        const auto event = events.emplace(any_bucket(), RandomIds(random() % 9 == 0 ? 40 : 1, random()));
        batch.emplace(event->first, BodyOf(event->second));
      }
      std::vector<MergeTree::Entry> entries;
      for (const auto& [bucket, body] : batch) entries.push_back({bucket, &body});
      tree.Merge(entries);
      if (random() % 10 == 0) {
        const int64_t horizon = any_bucket();
        tree.DropBefore(horizon);
        events.erase(events.begin(), events.lower_bound(horizon));
      }

      for (int query = 0; query < 8; ++query) {
        const BucketRange range =
            query == 0 ? BucketRange{INT64_MIN, INT64_MAX} : BucketRange{any_bucket(), any_bucket()};
        SketchBody expected(kTreePrecision);
        for (const auto& [bucket, ids] : events) {
          if (range.first <= bucket && bucket <= range.last) expected.Add(internal::IdSpan(ids), {});
        }
        SketchBody sum(kTreePrecision);
        for (const SketchBody* part : CoverOf(tree, range)) sum.Merge(*part);
        ASSERT_TRUE(sum == expected) << "seed " << seed << ", step " << step;
      }
      std::vector<int64_t> buckets;
      for (auto it = events.begin(); it != events.end(); it = events.upper_bound(it->first))
        buckets.push_back(it->first);
      ASSERT_EQ(BucketsOf(tree), buckets);
      ASSERT_EQ(tree.size(), buckets.size());
      ASSERT_EQ(tree.SpanIn(internal::kAllBuckets),
                (buckets.empty() ? internal::kNoBuckets : internal::BucketRange{buckets.front(), buckets.back()}));
    }
  }
}

TEST(MergeTree, ARangeTakesLogarithmicallyManyMerges) {
  MergeTree tree(kTreePrecision);
  for (int64_t bucket = 0; bucket < 65'536; ++bucket) MergeOne(tree, bucket, {1});
  EXPECT_EQ(CoverOf(tree, {0, 65'535}).size(), 1U);
  EXPECT_EQ(CoverOf(tree, {1, 65'534}).size(), 3U * 30 + 14);  // The worst case.
  EXPECT_EQ(CoverOf(tree, {256, 511}).size(), 1U);
}

TEST(MergeTree, DistantBucketsCostWhatNeighboursDo) {
  MergeTree near(kTreePrecision);
  MergeTree far(kTreePrecision);
  for (const int64_t bucket : {0, 1}) MergeOne(near, bucket, {1});
  for (const int64_t bucket : {INT64_MIN, INT64_MAX}) MergeOne(far, bucket, {1});
  EXPECT_EQ(near.bytes(), far.bytes());
}

TEST(MergeTree, DroppingGivesTheMemoryBack) {
  MergeTree tree(kTreePrecision);
  for (int64_t bucket = 0; bucket < 1000; ++bucket) MergeOne(tree, bucket, Sequence(100));
  tree.DropBefore(999);
  MergeTree last(kTreePrecision);
  MergeOne(last, 999, Sequence(100));
  EXPECT_EQ(tree.bytes(), last.bytes());
  tree.DropBefore(1000);
  EXPECT_EQ(tree.bytes(), 0U);
}

}  // namespace
}  // namespace headcount::test
