// Tests the merge law (a sketch's bytes depend only on its set of IDs), and the rest of Sketch's contract.
#include <xxhash.h>

#include <set>

#include "core/sketch_body.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using internal::SketchAccess;

// Builds a sketch directly from its definition, with none of the library's optimizations.
Sketch ByDefinition(const std::vector<uint64_t>& ids, const SketchOptions& options) {
  std::set<uint32_t> tokens;
  for (const uint64_t id : ids) tokens.insert(simd::TokenOf(XXH3_64bits_withSeed(&id, sizeof(id), options.seed)));
  std::vector<uint8_t> registers(size_t{1} << *options.precision);
  internal::SketchBody sparse(*options.precision);
  for (const uint32_t token : tokens) {
    uint8_t& value = registers[token % registers.size()];
    value = std::max(value, simd::RankOf(token));
    if (tokens.size() <= registers.size() / 8) sparse.AddToken(token);
  }
  const bool dense = tokens.size() > registers.size() / 8;
  EXPECT_FALSE(sparse.dense());
  return SketchAccess::Make(dense ? internal::SketchBody::FromRegisters(*options.precision, registers) : sparse,
                            {.seed = options.seed});
}

// Adds the IDs shuffled and repeated, in random batches and types, to sketches that are then merged in random pairs.
Sketch AnyWhichWay(std::vector<uint64_t> ids, const SketchOptions& options, Random& random) {
  for (size_t i = ids.size() / 2; i > 0; --i) ids.push_back(ids[random() % ids.size()]);
  std::shuffle(ids.begin(), ids.end(), random);
  std::vector<Sketch> parts(Between<size_t>(random, 1, 6), Sketch(options));
  for (std::span<const uint64_t> rest = ids; !rest.empty();) {
    const auto batch = rest.first(std::min(rest.size(), Between<size_t>(random, 0, size_t{1} << (random() % 12))));
    rest = rest.subspan(batch.size());
    Sketch& part = parts[random() % parts.size()];
    std::vector<std::string> texts;
    switch (random() % 4) {
      case 0:
        for (const uint64_t id : batch) part.Add(id);
        break;
      case 1:
        for (const uint64_t id : batch) texts.push_back(std::to_string(id));
        part.Add(texts);
        break;
      default: part.Add(batch);
    }
  }
  while (parts.size() > 1) {
    std::shuffle(parts.begin(), parts.end(), random);
    parts.front().Merge(Sketch::Parse(parts.back().Serialize()));
    parts.pop_back();
  }
  return parts.front();
}

TEST(Sketch, BytesDependOnlyOnTheSetOfIds) {
  Random random(1);
  for (const int precision : {4, 7, 10, 14, 18}) {
    const size_t limit = (size_t{1} << precision) / 8;
    // The last size is large enough to turn on the floor filter at the lower precisions.
    for (const size_t size : {size_t{0}, size_t{1}, limit - 1, limit, limit + 1, limit + 9, size_t{60'000}}) {
      const SketchOptions options{.precision = precision, .seed = random()};
      const std::vector<uint64_t> ids = RandomIds(size, random());
      const std::string expected = ByDefinition(ids, options).Serialize();
      ForEachTarget([&](const simd::Kernels&) {
        EXPECT_TRUE(SketchOf(ids, options).Serialize() == expected) << precision << " " << size;
        EXPECT_TRUE(AnyWhichWay(ids, options, random).Serialize() == expected) << precision << " " << size;
      });
    }
  }
}

TEST(Sketch, GoesDenseAtExactlyAnEighthOfItsRegisters) {
  Sketch sketch = SketchOf(Sequence(128), {.precision = 10});
  sketch.Add(Sequence(128));
  sketch.Merge(sketch);
  EXPECT_FALSE(SketchAccess::BodyOf(sketch)->dense());
  EXPECT_EQ(sketch.Estimate(), (Count{128, 128, 128}));
  sketch.Add(128);
  EXPECT_TRUE(SketchAccess::BodyOf(sketch)->dense());
}

TEST(Sketch, MergeTakesTheLowerPrecisionAndEqualsCountingAtIt) {
  for (const size_t high_size : {0U, 10U, 100U, 1000U, 50'000U}) {
    for (const size_t low_size : {0U, 10U, 5000U}) {
      Sketch expected = SketchOf(RandomIds(high_size, 1), {.precision = 8});
      expected.Add(RandomIds(low_size, 2));
      Sketch high = SketchOf(RandomIds(high_size, 1), {.precision = 12});
      Sketch low = SketchOf(RandomIds(low_size, 2), {.precision = 8});
      const Sketch old_high = high;
      high.Merge(low);
      low.Merge(old_high);
      EXPECT_EQ(high, expected);
      EXPECT_EQ(low, expected);
      // IDs that are added after the merge are counted correctly at the new precision.
      high.Add(Sequence(3000));
      expected.Add(Sequence(3000));
      EXPECT_EQ(high, expected);
    }
  }
  Sketch sketch = SketchOf(7);
  sketch.Merge(Sketch({.precision = 5}));
  EXPECT_EQ(sketch, SketchOf(7, {.precision = 5}));
}

TEST(Sketch, RefusesAPrecisionOutOfRange) {
  EXPECT_EQ(ErrorOf([] { return Sketch({.precision = 31}); }), "precision 31 is out of range; choose 4 to 18");
  EXPECT_THROW(Sketch({.precision = 3}), Error);
  EXPECT_THROW(Sketch({.precision = 19}), Error);
  EXPECT_THROW(Sketch({.precision = 256 + 14}), Error);
}

TEST(Sketch, RefusesAMergeAcrossSeedsAndChangesNothing) {
  Sketch sketch = SketchOf(1, {.seed = 7});
  const std::string before = sketch.Serialize();
  EXPECT_EQ(ErrorOf([&] { sketch.Merge(SketchOf(2, {.precision = 4, .seed = 8})); }),
            "cannot merge a sketch with seed 8 into one with seed 7; count both with the same seed");
  EXPECT_EQ(sketch.Serialize(), before);
}

TEST(Sketch, EveryCallSeesTheIntegersThatWereAddedOneByOne) {
  Random random(1);
  for (size_t size = 0; size < 700; size += 1 + size / 20) {
    const std::vector<uint64_t> ids = RandomIds(size, size);
    Sketch sketch({.precision = 11});
    for (const uint64_t id : ids) {
      sketch.Add(id);
      switch (random() % 150) {
        case 0: std::ignore = sketch.Estimate(); break;
        case 1: sketch = Sketch(sketch); break;
        case 2: sketch = Sketch(std::move(sketch)); break;
        case 3: sketch.Merge(sketch); break;
        case 4: sketch.Merge(Sketch({.precision = 10})); break;
        default: break;
      }
    }
    const Sketch expected = SketchOf(ids, {.precision = sketch.precision()});
    Sketch merged({.precision = 11});
    merged.Merge(sketch);
    EXPECT_EQ(merged, expected) << size;
    EXPECT_EQ(sketch.Serialize(), expected.Serialize()) << size;
  }
}

TEST(Sketch, RawIdsOfAnyKindsInAnyTurnsCountAsTheirText) {
  for (const uint64_t stay : {1U, 3U, 200U, 5000U}) {
    Random random(stay);
    Sketch one_by_one({.seed = stay});
    Sketch as_text({.seed = stay});
    for (uint64_t i = 0, kind = 0; i < 20'000; ++i) {
      if (random() % stay == 0) kind = random() % 4;
      const std::array words = {random(), random() >> random() % 64};
      const auto bytes = std::as_bytes(std::span(words));
      const auto add = [&](const auto& id) {
        one_by_one.Add(id);
        as_text.Add(id.text());
      };
      if (kind == 0) add(Uuid(bytes));
      if (kind == 1) add(Ip(bytes));
      if (kind == 2) add(Ip(bytes.subspan(8, 4)));
      if (kind == 3) {
        one_by_one.Add(words[0]);
        as_text.Add(std::to_string(words[0]));
      }
      if (i < 100 || i % 997 == 0) {
        ASSERT_EQ(one_by_one, as_text) << i;
      }
    }
  }
}

TEST(Sketch, IsAValue) {
  Sketch a = SketchOf(Sequence(5000), {.precision = 12, .seed = 3});
  Sketch b;
  b = a;
  EXPECT_EQ(a, b);
  b.Add(Sequence(5000, 5000));
  EXPECT_NE(a, b);
  b = std::move(a);
  // NOLINTNEXTLINE(bugprone-use-after-move): the header promises this.
  EXPECT_EQ(a, Sketch({.precision = 12, .seed = 3}));
  EXPECT_EQ(b, SketchOf(Sequence(5000), {.precision = 12, .seed = 3}));
  EXPECT_NE(Sketch(), Sketch({.seed = 1}));
  EXPECT_EQ(Sketch().Estimate(), Count{});
}

// AddManyTokens() and MergeAll() decide that a union is dense by counting raised registers. They must decide correctly
// with duplicate tokens, and exactly at the sparse limit.
TEST(SketchBody, ShortcutsGoDenseExactlyWhenSingleTokensDo) {
  Random random(1);
  for (int trial = 0; trial < 600; ++trial) {
    std::vector<uint32_t> pool(Between<size_t>(random, 25, 45));
    for (uint32_t& token : pool) token = simd::TokenOf(random());
    internal::SketchBody expected(8);
    internal::SketchBody in_bulk(8);
    std::vector<internal::SketchBody> parts;
    for (int part = 0; part < 3; ++part) {
      std::vector<uint32_t> tokens(Between<size_t>(random, 0, trial % 2 == 0 ? 32 : 90));
      for (uint32_t& token : tokens) expected.AddToken(token = pool[random() % pool.size()]);
      const std::span<const uint32_t> all = tokens;
      in_bulk.AddManyTokens(std::array{all.first(all.size() / 3), all.subspan(all.size() / 3)});
      parts.push_back(internal::SketchBody::FromTokens(9, tokens));
    }
    ASSERT_TRUE(in_bulk == expected) << trial;
    parts[0].Merge(internal::SketchBody(8));
    parts[0].MergeAll(std::array<const internal::SketchBody*, 2>{&parts[1], &parts[2]});
    ASSERT_TRUE(parts[0] == expected) << trial;
  }
}

}  // namespace
}  // namespace headcount::test
