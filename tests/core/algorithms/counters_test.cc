// Tests the contract that every algorithm must meet, and the formulas of the classical algorithms.
#include "core/algorithms/counters.h"

#include <malloc.h>

#include <array>

#include "core/algorithms/rank_counter.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

constexpr CounterOptions kSmall = {.precision = 8, .seed = 3, .expect = 20'000};

template <class Ids>
std::unique_ptr<Counter> CounterOf(std::string_view name, const Ids& ids, const CounterOptions& options = kSmall) {
  std::unique_ptr<Counter> counter = MakeCounter(name, options);
  counter->Add(ids);
  return counter;
}

// Returns a mix of small integers, large integers and text.
std::vector<std::string> MixedIds(size_t size) {
  std::vector<std::string> ids(size);
  for (size_t i = 0; i < size; ++i) ids[i] = (i % 3 == 0 ? "user-" : "") + std::to_string(i % 3 == 1 ? i << 27 : i);
  return ids;
}

class EachAlgorithm : public testing::TestWithParam<std::string_view> {};

TEST_P(EachAlgorithm, CountsNothingAsZeroAndOneAsMore) {
  const std::unique_ptr<Counter> counter = MakeCounter(GetParam());
  counter->Add(std::vector<int>());
  counter->Merge(*MakeCounter(GetParam()));
  EXPECT_EQ(counter->Estimate(), Count());
  EXPECT_EQ(counter->Warning(), "");
  for (const int id : {1, 2, 3, 4, 5, 6}) {
    const Count one = CounterOf(GetParam(), id)->Estimate();
    EXPECT_THAT(one.value,
                testing::AllOf(testing::Ge(1U), testing::Le(3U), testing::Ge(one.low), testing::Le(one.high)));
  }
}

// The sizes are chosen so that both inputs and their union fall below and above every switch from sparse to dense.
TEST_P(EachAlgorithm, AMergeEqualsOnePassInAnyOrder) {
  Random random(1);
  for (const size_t size : std::to_array<size_t>({2, 30, 33, 50, 64, 66, 80, 130, 400, 9000})) {
    std::vector<std::string> ids = MixedIds(size);
    const Count whole = CounterOf(GetParam(), ids)->Estimate();
    for (const size_t cut : {size_t{1}, size / 2, size - 1}) {
      std::ranges::shuffle(ids, random);
      const auto left = CounterOf(GetParam(), std::span(ids).first(cut));
      const auto right = CounterOf(GetParam(), std::span(ids).subspan(cut * 3 / 4));
      left->Merge(*right);
      left->Merge(*left);
      right->Merge(*left);
      EXPECT_EQ(left->Estimate(), whole) << size << " cut at " << cut;
      EXPECT_EQ(right->Estimate(), whole) << size << " cut at " << cut;
      left->Add(ids);
      EXPECT_EQ(left->Estimate(), whole) << size << " twice";
    }
  }
}

TEST_P(EachAlgorithm, AnIdIsTheSameInEveryFormAndOnEveryTarget) {
  std::vector<int16_t> numbers(700);
  std::iota(numbers.begin(), numbers.end(), -300);
  const Count expected = CounterOf(GetParam(), numbers)->Estimate();
  ForEachTarget([&](const simd::Kernels&) {
    const auto counter = CounterOf(GetParam(), std::vector<int64_t>(numbers.begin(), numbers.end()));
    EXPECT_EQ(counter->Estimate(), expected);
    for (const int16_t number : numbers) counter->Add(std::to_string(number));
    EXPECT_EQ(counter->Estimate(), expected);
  });
}

TEST_P(EachAlgorithm, MergesOnlyItsLike) {
  const auto counter = CounterOf(GetParam(), Sequence(100));
  const Count before = counter->Estimate();
  const auto refused = [&](std::string_view name, const CounterOptions& options) {
    EXPECT_THAT(ErrorOf([&] { counter->Merge(*CounterOf(name, Sequence(900), options)); }), HasSubstr("cannot merge"));
    EXPECT_EQ(counter->Estimate(), before);
  };
  for (const std::string_view other : CounterNames()) {
    if (other != GetParam()) refused(other, kSmall);
  }
  if (GetParam() != "exact") refused(GetParam(), {.precision = 8, .seed = 4, .expect = 20'000});
  if (GetParam() != "exact" && GetParam() != "bitmap")
    refused(GetParam(), {.precision = 9, .seed = 3, .expect = 20'000});
  if (GetParam() == "bloom" || GetParam() == "linear") refused(GetParam(), {.precision = 8, .seed = 3, .expect = 9});
}

TEST_P(EachAlgorithm, WorksAtTheEndsOfThePrecision) {
  for (const int precision : {4, 18}) {
    const Count count =
        CounterOf(GetParam(), Sequence(70'000), {.precision = precision, .expect = 100'000})->Estimate();
    const double factor = GetParam() == "fm" ? 8 : precision == 4 ? 2.5 : 1.02;
    EXPECT_NEAR(std::log(static_cast<double>(count.value) / 70'000), 0, std::log(factor)) << precision;
  }
}

TEST_P(EachAlgorithm, LazyCountersGiveTheSameEstimates) {
  const CounterOptions options{.precision = 12, .expect = 20'000};
  const internal::LazyCounters counters(std::string(GetParam()), options);
  const std::vector<std::string> ids = MixedIds(6000);
  for (const size_t size : std::to_array<size_t>({6, 90, 6000})) {
    for (const size_t cut : {size_t{3}, size - 3}) {
      const auto left = counters.Make();
      const auto right = counters.Make();
      left->Add(std::span(ids).first(cut));
      right->Add(std::span(ids).first(size).subspan(cut));
      EXPECT_LT((cut == 3 ? left : right)->Bytes(), 1024U);
      EXPECT_GT((cut == 3 ? left : right)->Estimate().value, 0U);
      EXPECT_LT((cut == 3 ? left : right)->Bytes(), 1024U);
      left->Merge(*right);
      EXPECT_EQ(left->Estimate(), CounterOf(GetParam(), std::span(ids).first(size), options)->Estimate());
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, EachAlgorithm, testing::ValuesIn(CounterNames().begin(), CounterNames().end()));

TEST(Counters, BadSettingsAreRefused) {
  EXPECT_THAT(ErrorOf([] { return MakeCounter("hyper"); }), HasSubstr("'hyper' is not one of: exact, bitmap, bloom,"));
  EXPECT_THAT(ErrorOf([] { return MakeCounter("hll", {.precision = 19}); }), HasSubstr("precision 19"));
  EXPECT_THAT(ErrorOf([] { return MakeCounter("bloom", {.expect = 0}); }), HasSubstr("expect 0"));
  EXPECT_THAT(ErrorOf([] { return MakeSlidingCounter({}); }), HasSubstr("0 ms is out of range"));
}

TEST(Counters, ExactTellsSpellingsApartAndBitmapSaysWhenItIsNot) {
  for (const char* name : {"exact", "bitmap"}) {
    const auto counter = CounterOf(name, std::to_array<uint64_t>({0, 42, 42 + (uint64_t{1} << 32), UINT64_MAX}));
    counter->Add(std::array{"42", "-1"});
    EXPECT_EQ(counter->Estimate(), (Count{4, 4, 4}));
    EXPECT_EQ(counter->Warning(), "");
    counter->Add(std::array{"042", "", "a", "a"});
    counter->Add(Bytes("42"));
    EXPECT_EQ(counter->Estimate(), (Count{8, 8, 8}));
    EXPECT_EQ(counter->Warning().find("hashed to 32 bits") != std::string::npos, name == std::string("bitmap"));
  }
}

TEST(Counters, ExactAndBitmapStopAtTheirLimitOfRealMemory) {
  constexpr uint64_t kLimit = 4 << 20;
  const std::vector<uint64_t> scattered = RandomIds(600'000, 1);
  const std::vector<std::string> texts(1, std::string(kLimit + 1, 'x'));
  for (const char* name : {"exact", "bitmap"}) {
    const size_t before = mallinfo2().uordblks + mallinfo2().hblkhd;
    const auto counter = MakeCounter(name, {.max_memory = kLimit});
    EXPECT_THROW(counter->Add(scattered), MemoryLimitError);
    EXPECT_THAT(ErrorOf([&] { counter->Add(scattered); }), HasSubstr(" stopped at its memory limit of 4 MiB"));
    EXPECT_THAT(counter->Bytes(), testing::AllOf(testing::Gt(kLimit / 3), testing::Lt(kLimit * 5 / 4)));
    // A sanitizer uses its own allocator, in which case `taken` is 0 and the check is skipped.
    if (const size_t taken = mallinfo2().uordblks + mallinfo2().hblkhd - before; taken > 0) {
      EXPECT_NEAR(static_cast<double>(counter->Bytes()) / static_cast<double>(taken), 1, 0.25) << name;
    }
  }
  EXPECT_THAT(ErrorOf([] { return MakeCounter("bloom", {.expect = 10'000'000'000}); }),
              HasSubstr("sized to expect 10000000000, stopped"));
  EXPECT_THROW(MakeCounter("exact", {.max_memory = kLimit})->Add(texts), MemoryLimitError);
}

TEST(Counters, ASaturatedFilterSaysSoAndHasNoUpperEnd) {
  for (const char* name : {"bloom", "linear"}) {
    const auto counter = CounterOf(name, Sequence(1000), {.precision = 8, .expect = 1000});
    EXPECT_EQ(counter->Warning(), "");
    counter->Add(Sequence(100'000));
    EXPECT_THAT(counter->Warning(), HasSubstr("saturated"));
    EXPECT_GT(counter->Estimate().value, 1000U);
    EXPECT_EQ(counter->Estimate().high, UINT64_MAX);
  }
}

TEST(Counters, HllHasItsThreeRanges) {
  const auto estimate = [](std::initializer_list<std::pair<size_t, uint32_t>> counts) {
    simd::Histogram histogram{};
    for (const auto& [rank, registers] : counts) histogram[rank] = registers;
    return internal::Hll2007Estimate(histogram, 16).value;
  };
  EXPECT_EQ(estimate({{0, 4}, {1, 12}}), 22U);  // 16 ln 4.
  EXPECT_EQ(estimate({{1, 16}}), 22U);          // 0.673 * 16 * 2, since no register is 0.
  EXPECT_EQ(estimate({{10, 16}}), 11'026U);     // 0.673 * 16 * 2^10.
  EXPECT_NEAR(static_cast<double>(estimate({{28, 16}})), -0x1p32 * std::log(1 - 0.673), 2);
}

}  // namespace
}  // namespace headcount::test
