// Tests the interval of the IDs that a row of a cumulative series adds.
#include "ingest/report/rise.h"

#include "tests/support/support.h"

namespace headcount::test {
namespace {

TEST(Rise, ItsIntervalHoldsTheTruthAndIsFarNarrowerThanThatOfTheCount) {
  constexpr int kPrecision = 10;
  for (const auto& [first, added] :
       {std::pair<size_t, size_t>(50, 20), {1000, 1}, {1000, 300}, {60'000, 20}, {60'000, 200}, {60'000, 5000}}) {
    int held = 0;
    int rows = 0;
    for (uint64_t seed = 0; seed < 20; ++seed) {
      Sketch sketch({.precision = kPrecision, .seed = seed});
      internal::Rise rise;
      sketch.Add(RandomIds(first, 0));
      rise.To(sketch.Estimate(), kPrecision);
      for (uint64_t row = 1; row <= 50; ++row, ++rows) {
        sketch.Add(RandomIds(added, row));
        const Count count = sketch.Estimate();
        const Count risen = rise.To(count, kPrecision);
        held += risen.low <= added && added <= risen.high ? 1 : 0;
        EXPECT_TRUE(first < 60'000 || added > 200 || 2 * (risen.high - risen.low) < count.high - count.low);
      }
    }
    EXPECT_GE(held * 100, rows * 94) << first << " and " << added << " in each row";
  }
}

}  // namespace
}  // namespace headcount::test
