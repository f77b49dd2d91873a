// The baseline is what a careful programmer would write without SIMD: inlined XXH3, a leading-zero count, and a compare
// and store into registers that are dense from the start. It is built with -O3 -march=native.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace headcount::bench {

inline constexpr int kPrecision = 14;
inline constexpr size_t kRegisters = size_t{1} << kPrecision;

void BaselineAdd(std::span<const uint64_t> ids, uint8_t* registers);
void BaselineAdd(std::span<const std::string_view> ids, uint8_t* registers);
// Hashes the raw bytes of UUIDs or addresses.
void BaselineAdd(std::span<const std::array<char, 16>> ids, uint8_t* registers);
// Adds ids[i] to streams[i]. The kRegisters registers of stream s start at index s * kRegisters.
void BaselineAdd(std::span<const uint32_t> streams, std::span<const uint64_t> ids, uint8_t* registers);

// Only reads the IDs, and returns their sum.
uint64_t ReadOnly(std::span<const uint64_t> ids);

}  // namespace headcount::bench
