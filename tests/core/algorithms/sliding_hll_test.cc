#include "core/algorithms/sliding_hll.h"

#include "simd/hash.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using std::chrono::milliseconds;

Time Ms(int64_t ms) { return Time(milliseconds(ms)); }

TEST(SlidingHll, HasTheRegistersOfAPlainSketchOfTheWindow) {
  constexpr int64_t kLongest = 500;
  for (const int64_t lateness : {0, 20, 2000}) {
    Random random(7);
    std::array<internal::SlidingHll, 3> counters = {{{milliseconds(kLongest), {.precision = 5}},
                                                     {milliseconds(kLongest), {.precision = 5}},
                                                     {milliseconds(kLongest), {.precision = 5}}}};
    auto& [whole, even, odd] = counters;
    std::vector<std::pair<int64_t, uint64_t>> events;
    int64_t newest = INT64_MIN;
    for (int64_t now = -1000; now < 1500; now += Between(random, 0, 1)) {
      const auto [ms, id] = events.emplace_back(now - Between<int64_t>(random, 0, lateness), random() % 3000);
      newest = std::max(newest, ms);
      whole.Add(Ms(ms), id);
      (events.size() % 2 == 0 ? even : odd).Add(Ms(ms), id);
      if (events.size() % 250 != 0) continue;
      even.Merge(odd);
      for (const int64_t window : {int64_t{-1}, int64_t{0}, Between<int64_t>(random, 1, kLongest), kLongest}) {
        std::vector<uint8_t> plain(32);
        for (const auto& event : events) {
          if (event.first >= newest - window) simd::RaiseByHash(simd::HashInteger(event.second, 0), plain.data(), 31);
        }
        ASSERT_EQ(whole.RegistersSince(Ms(newest - window)), plain) << lateness << " " << window;
        ASSERT_EQ(even.RegistersSince(Ms(newest - window)), plain) << lateness << " " << window;
      }
    }
  }
}

TEST(SlidingHll, ForgetsWhatIsOlderThanTheLongestWindow) {
  const auto counter = MakeSlidingCounter(milliseconds(100));
  counter->Add(Ms(0), Sequence(5));
  counter->Add(Ms(100), "a");
  EXPECT_EQ(counter->Estimate().value, 6U);
  EXPECT_EQ(counter->EstimateSince(Ms(1)).value, 1U);
  counter->Add(Ms(101), "b");
  counter->Add("c");
  EXPECT_EQ(counter->Estimate().value, 3U);
  EXPECT_EQ(counter->EstimateSince(Ms(101)).value, 2U);
  EXPECT_THAT(ErrorOf([&] { return counter->EstimateSince(Ms(0)); }), testing::HasSubstr("the longest is 100 ms"));
  counter->Add(Time::min(), "d");
  counter->Add(Time::max(), "e");
  EXPECT_EQ(counter->Estimate().value, 1U);
}

TEST(SlidingHll, MemoryStopsGrowing) {
  const auto counter = MakeSlidingCounter(milliseconds(100), {.precision = 6});
  for (int64_t ms = 0; ms < 5000; ++ms) counter->Add(Ms(ms), Sequence(64, static_cast<uint64_t>(ms) * 64));
  // The paper bounds the mean length of a list by ln 100 pairs. Our lists also keep the pairs that have expired since
  // their last update.
  EXPECT_LE(counter->Bytes(), 64 * (24 + 5 * 8U));
}

}  // namespace
}  // namespace headcount::test
