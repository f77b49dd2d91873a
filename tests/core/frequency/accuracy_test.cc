// Measures the bias and the coverage of the estimates from a sample, over seeded trials.
#include <cmath>

#include "core/frequency/event_hash.h"
#include "core/frequency/sampled_set.h"
#include "core/runs/cell_union.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using internal::SampledSet;

constexpr int kSampleTrials = 1500;

// Gives the IDs from `first` up to `end` one more event each.
void AddEventsOf(internal::CellUnion& cell, uint64_t first, uint64_t end, uint64_t key, uint64_t seed) {
  std::array<uint64_t, internal::kHashBatch> ids;
  std::array<uint64_t, internal::kHashBatch> events;
  for (; first < end; first += ids.size()) {
    const size_t size = std::min<uint64_t>(ids.size(), end - first);
    std::iota(ids.begin(), ids.end(), first);
    internal::ActiveKernels().hash(ids.data(), size, seed, ids.data());
    events.fill(key);
    internal::HashEvents(ids.data(), events.data(), size, seed, events.data());
    cell.AddEvents(ids.data(), events.data(), size);
  }
}

// Gathers the estimates of a part of `truth` IDs, which is found as a share of `whole`, of which about `sampled` are
// in the sample.
class PartTrials {
 public:
  PartTrials(std::string name, double truth, double whole, double sampled, int precision = 14)
      : name_(std::move(name)), truth_(truth) {
    const double registers = std::exp2(precision);
    const double of_share = truth * (whole - truth) / sampled * (1 - sampled / whole);
    // The mean may be off by four standard errors, the sketch's own bias, and one for rounding.
    tolerance_ =
        4 * std::sqrt((of_share + 1.08 * truth * truth / registers) / kSampleTrials) + 1.08 * truth / registers + 1;
  }

  void Add(Count count) {
    ASSERT_TRUE(count.low <= count.value && count.value <= count.high) << name_;
    const double error = static_cast<double>(count.value) - truth_;
    sum_ += error;
    squares_ += error * error;
    covered_ += static_cast<double>(count.low) <= truth_ && truth_ <= static_cast<double>(count.high) ? 1 : 0;
  }

  // With 1,500 trials, 93% is 3.5 standard errors below 95%.
  void Judge() const {
    std::printf("%s: truth %.0f, bias %.1f (at most %.1f), RMSE %.1f, covered %.1f%%\n", name_.c_str(), truth_,
                sum_ / kSampleTrials, tolerance_, std::sqrt(squares_ / kSampleTrials),
                100.0 * covered_ / kSampleTrials);
    EXPECT_LE(std::abs(sum_ / kSampleTrials), tolerance_) << name_;
    EXPECT_GE(covered_, kSampleTrials * 93 / 100) << name_;
  }

 private:
  std::string name_;
  double truth_;
  double tolerance_;
  double sum_ = 0;
  double squares_ = 0;
  int covered_ = 0;
};

class ReachTrials : public testing::TestWithParam<std::pair<uint64_t, int>> {};

// Each frequency is reached by half as many IDs as the one before, so the highest are mostly not in the sample.
TEST_P(ReachTrials, AreUnbiasedAndCovered) {
  const auto [ids, precision] = GetParam();
  std::vector<PartTrials> parts;
  parts.reserve(16);
  for (int i = 0; i < 16; ++i) {
    parts.emplace_back(
        std::to_string(i + 1) + "+ of " + std::to_string(ids) + " at precision " + std::to_string(precision), ids >> i,
        ids, 4096, precision);
  }
  Random random(ids);
  for (int trial = 0; trial < kSampleTrials; ++trial) {
    const uint64_t seed = random();
    internal::CellUnion cell(precision);
    for (uint64_t i = 0; i < 16; ++i) AddEventsOf(cell, 0, ids >> i, i, seed);
    for (size_t i = 0; const Count count : ReachOf(cell.sample(), cell.Estimate())) parts[i++].Add(count);
  }
  for (const PartTrials& part : parts) part.Judge();
}

INSTANTIATE_TEST_SUITE_P(Sizes, ReachTrials,
                         testing::Values(std::pair(5000, 14), std::pair(20'000, 14), std::pair(20'000, 8),
                                         std::pair(200'000, 14)));

SampledSet SetBetween(uint64_t first, uint64_t end, uint64_t seed) {
  internal::CellUnion cell(14);
  AddEventsOf(cell, first, end, 0, seed);
  return {cell.sample(), cell.Estimate()};
}

TEST(FunnelTrials, AreUnbiasedAndCovered) {
  std::array parts = {PartTrials("50,000 of 100,000 in a million", 50'000, 100'000, 410),
                      PartTrials("and not in 50,000", 30'000, 50'000, 205),
                      PartTrials("and in 10,000", 5000, 10'000, 41),
                      PartTrials("2,000 of 4,000 in a million", 2000, 4000, 16),
                      PartTrials("2,000 of 200,000 in a million", 2000, 200'000, 820),
                      PartTrials("100 of 200,000 in a million", 100, 200'000, 820),
                      PartTrials("none of 100,000 in 200,000", 0, 100'000, 2048),
                      PartTrials("all of 4,000 in 100,000", 4000, 4000, 164)};
  Random random(1);
  for (int trial = 0; trial < kSampleTrials; ++trial) {
    const uint64_t seed = random();
    const SampledSet million = SetBetween(0, 1'000'000, seed);
    const SampledSet clicked = SetBetween(950'000, 1'050'000, seed);
    const SampledSet few = SetBetween(998'000, 1'002'000, seed);
    const SampledSet second = million.Intersection(clicked);
    const SampledSet third = second.Difference(SetBetween(920'000, 970'000, seed));
    const std::array counts = {second.count(),
                               third.count(),
                               third.Intersection(SetBetween(995'000, 1'005'000, seed)).count(),
                               million.Intersection(few).count(),
                               million.Intersection(SetBetween(998'000, 1'198'000, seed)).count(),
                               SetBetween(999'900, 1'199'900, seed).Intersection(million).count(),
                               clicked.Intersection(SetBetween(0, 200'000, seed)).count(),
                               clicked.Intersection(few).count()};
    for (size_t i = 0; i < parts.size(); ++i) parts[i].Add(counts[i]);
  }
  for (const PartTrials& part : parts) part.Judge();
}

// The cohort is the 10,000 new IDs of a period of 50,000, and later periods have 4,000 and 200 of them.
TEST(RetentionTrials, AreUnbiasedAndCovered) {
  std::array parts = {PartTrials("the cohort", 10'000, 50'000, 4096), PartTrials("4,000 came back", 4000, 50'000, 4096),
                      PartTrials("200 came back", 200, 50'000, 4096)};
  Random random(2);
  for (int trial = 0; trial < kSampleTrials; ++trial) {
    const uint64_t seed = random();
    SampledSet earlier;
    earlier.AddMembersOf(SetBetween(0, 50'000, seed));
    earlier.AddMembersOf(SetBetween(30'000, 80'000, seed));
    const SampledSet cohort = SetBetween(40'000, 90'000, seed).Difference(earlier);
    parts[0].Add(cohort.count());
    parts[1].Add(cohort.Intersection(SetBetween(86'000, 136'000, seed)).count());
    parts[2].Add(cohort.Intersection(SetBetween(89'800, 139'800, seed)).count());
  }
  for (const PartTrials& part : parts) part.Judge();
}

}  // namespace
}  // namespace headcount::test
