// Prints core/algorithms/hll_plus_bias.h, by simulation. `scripts/accuracy` runs it.
#include <algorithm>
#include <array>
#include <cstdio>
#include <vector>

#include "core/algorithms/rank_counter.h"
#include "simd/hash.h"

namespace {

constexpr size_t kPerRegister = 16;
constexpr size_t kPoints = 5 * kPerRegister + 1;

// Returns the mean raw estimate per register after every m / 16 IDs. The sampling error of each mean is under 3% of a
// sketch's standard error.
std::array<double, kPoints> MeanRawEstimates(int precision) {
  namespace simd = headcount::simd;
  const size_t m = size_t{1} << precision;
  const size_t trials = std::max<size_t>(1200, (size_t{1} << 23) / m);
  std::array<double, kPoints> means{};
  uint64_t id = 0;
  for (size_t trial = 0; trial < trials; ++trial) {
    std::vector<uint8_t> registers(m);
    simd::Histogram histogram{static_cast<uint32_t>(m)};
    for (double& mean : means) {
      mean += headcount::internal::RawHllEstimate(histogram, static_cast<double>(m)) / static_cast<double>(m * trials);
      for (size_t i = 0; i < m / kPerRegister; ++i) {
        const uint32_t token = simd::TokenOf(simd::HashInteger(++id, 0xb1a5));
        uint8_t& value = registers[token & (m - 1)];
        --histogram[value];
        value = std::max(value, simd::RankOf(token));
        ++histogram[value];
      }
    }
  }
  return means;
}

}  // namespace

int main() {
  std::printf(R"(// Made by bench/accuracy/bias_tables.cc. Do not edit.
#pragma once

#include <array>

namespace headcount::internal {

inline constexpr double kBiasPointsPerRegister = %zu;

// One row per precision, from 4. Entry i is HyperLogLog's mean raw estimate after i * m / %zu IDs, divided by m.
// clang-format off
inline constexpr std::array<std::array<double, %zu>, 15> kMeanRawEstimates = {{
)",
              kPerRegister, kPerRegister, kPoints);
  for (int precision = 4; precision <= 18; ++precision) {
    const std::array<double, kPoints> means = MeanRawEstimates(precision);
    for (size_t i = 0; i < kPoints; ++i)
      std::printf("%s%.5f", i == 0 ? "    {" : i % 12 == 0 ? ",\n     " : ", ", means[i]);
    std::puts("},");
  }
  std::puts("}};\n// clang-format on\n\n}  // namespace headcount::internal");
  return std::fflush(stdout) == 0 ? 0 : 1;
}
