#include "bench/baseline.h"

#include <bit>
#include <numeric>

#include "simd/hash.h"
#include "simd/token.h"

namespace headcount::bench {
namespace {

void Update(uint64_t hash, uint8_t* registers) {
  const auto rank = static_cast<uint8_t>(std::countl_zero(hash | simd::kIndexMask) + 1);
  if (rank > registers[hash % kRegisters]) registers[hash % kRegisters] = rank;
}

}  // namespace

[[gnu::flatten]] void BaselineAdd(std::span<const uint64_t> ids, uint8_t* registers) {
  for (const uint64_t id : ids) Update(simd::HashInteger(id, 0), registers);
}

[[gnu::flatten]] void BaselineAdd(std::span<const std::string_view> ids, uint8_t* registers) {
  for (const std::string_view id : ids) Update(simd::HashBytes(id, 0), registers);
}

[[gnu::flatten]] void BaselineAdd(std::span<const std::array<char, 16>> ids, uint8_t* registers) {
  for (const auto& id : ids) Update(simd::HashBytes({id.data(), id.size()}, 0), registers);
}

[[gnu::flatten]] void BaselineAdd(std::span<const uint32_t> streams, std::span<const uint64_t> ids,
                                  uint8_t* registers) {
  for (size_t i = 0; i < ids.size(); ++i) Update(simd::HashInteger(ids[i], 0), registers + streams[i] * kRegisters);
}

uint64_t ReadOnly(std::span<const uint64_t> ids) { return std::accumulate(ids.begin(), ids.end(), uint64_t{0}); }

}  // namespace headcount::bench
