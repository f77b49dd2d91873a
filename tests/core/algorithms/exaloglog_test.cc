#include "core/algorithms/exaloglog.h"

#include <set>

#include "tests/support/support.h"

namespace headcount::test {
namespace {

template <class Exa>
std::vector<uint64_t> RegistersOf(const Exa& sketch) {
  std::vector<uint64_t> registers(sketch.registers().size());
  for (size_t i = 0; i < registers.size(); ++i) registers[i] = sketch.registers()[i];
  return registers;
}

TEST(ExaLogLog, MatchesTheReferenceVector) {
  internal::ExaLogLog<2, 20> sketch(2);
  for (uint64_t i = 1; i <= 20; ++i) sketch.AddHash(i * 0x9E3779B97F4A7C15);
  EXPECT_THAT(RegistersOf(sketch), testing::ElementsAre(0x120240c, 0x5e8000, 0xf92060, 0x5e8000));
  EXPECT_NEAR(sketch.Estimate(0.10553824), 20.3073635, 1e-7);
}

TEST(ExaLogLog, WithNoExtraBitsItIsHyperLogLogsMaximumLikelihood) {
  internal::ExaLogLog<0, 0> sketch(4);
  uint64_t index = 0;
  for (const int rank : {1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5}) sketch.AddHash(uint64_t{1} << (64 - rank) | index++);
  EXPECT_NEAR(sketch.Estimate(1.01016), 22.8211689, 1e-7);
}

// Computes the registers by their definition, from the set of values that each register has seen.
template <int kT, int kD>
std::vector<uint64_t> DefinedRegisters(std::span<const uint64_t> hashes, int precision) {
  std::vector<std::set<uint64_t>> values(size_t{1} << precision, {0});
  for (const uint64_t hash : hashes) {
    const auto zeros = static_cast<uint64_t>(std::min(std::countl_zero(hash), 64 - precision - kT));
    values[(hash >> kT) % values.size()].insert((zeros << kT) + hash % (1 << kT) + 1);
  }
  std::vector<uint64_t> registers(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const uint64_t highest = *values[i].rbegin();
    registers[i] = highest << kD;
    for (const uint64_t value : values[i]) {
      if (value < highest && highest - value <= kD) registers[i] |= uint64_t{1} << (kD - (highest - value));
    }
  }
  return registers;
}

template <int kT, int kD>
void ExpectDefinedRegisters() {
  Random random(kD);
  for (const size_t size : std::to_array<size_t>({40, 300, 5000})) {
    // The hashes cover every rank, including ranks that are too high for a token to tell apart.
    std::vector<uint64_t> hashes = RandomIds(size, size);
    for (size_t i = 0; i < size; i += 7) hashes[i] >>= Between(random, 0, 63);
    for (const size_t cut : {size_t{0}, size_t{3}, size / 2, size - 3}) {
      internal::ExaLogLog<kT, kD> left(6);
      internal::ExaLogLog<kT, kD> right(6);
      for (size_t i = 0; i < size; ++i) (i < cut ? left : right).AddHash(hashes[i]);
      left.Merge(right);
      EXPECT_EQ(RegistersOf(left), (DefinedRegisters<kT, kD>(hashes, 6))) << size << " cut at " << cut;
    }
  }
}

TEST(ExaLogLog, TokensInsertsAndMergesAllGiveTheDefinedRegisters) {
  ExpectDefinedRegisters<0, 2>();
  ExpectDefinedRegisters<2, 20>();
}

TEST(ExaLogLog, SaturatedRegistersGiveInfinity) {
  internal::ExaLogLog<0, 0> sketch(4);
  for (uint64_t index = 0; index < 16; ++index) sketch.AddHash(index);
  EXPECT_EQ(sketch.Estimate(0), std::numeric_limits<double>::infinity());
}

}  // namespace
}  // namespace headcount::test
