// The MurmurHash functions of Redis, postgresql-hll and Apache DataSketches. The vector kernel must agree bit for bit.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace headcount::simd {

// Removes up to 8 bytes from the front of `bytes`, and returns them as a little-endian number.
inline uint64_t TakeWord(std::string_view& bytes) {
  uint64_t word = 0;
  if (bytes.size() >= sizeof(word)) {
    std::memcpy(&word, bytes.data(), sizeof(word));
    bytes.remove_prefix(sizeof(word));
    return word;
  }
  // Overlapping reads avoid a loop whose length the CPU cannot predict. For example, 6 bytes are read as bytes 0 to 3
  // and bytes 2 to 5.
  const size_t size = bytes.size();
  const auto read = [&](size_t at, size_t count) {
    uint32_t part = 0;
    std::memcpy(&part, bytes.data() + at, count);
    return uint64_t{part} << 8 * at;
  };
  if (size >= 4) {
    word = read(0, 4) | read(size - 4, 4);
  } else if (size > 0) {
    word = read(0, 1) | read(size / 2, 1) | read(size - 1, 1);
  }
  bytes = {};
  return word;
}

inline uint64_t Murmur64A(std::string_view bytes, uint64_t seed) {
  constexpr uint64_t kFactor = 0xc6a4a7935bd1e995;
  const auto mix = [](uint64_t x) { return x ^ x >> 47; };
  uint64_t hash = seed ^ bytes.size() * kFactor;
  while (bytes.size() >= sizeof(uint64_t)) hash = (hash ^ mix(TakeWord(bytes) * kFactor) * kFactor) * kFactor;
  if (!bytes.empty()) hash = (hash ^ TakeWord(bytes)) * kFactor;
  return mix(mix(hash) * kFactor);
}

// MurmurHash3_x64_128.
struct Murmur3 {
  static constexpr uint64_t kC1 = 0x87c37b91114253d5;
  static constexpr uint64_t kC2 = 0x4cf5ad432745937f;
  static constexpr uint64_t kFinal1 = 0xff51afd7ed558ccd;
  static constexpr uint64_t kFinal2 = 0xc4ceb9fe1a85ec53;

  uint64_t first;
  uint64_t second;

  static Murmur3 Of(std::string_view bytes, uint32_t seed) {
    const size_t size = bytes.size();
    Murmur3 state{seed, seed};
    while (bytes.size() >= 2 * sizeof(uint64_t)) {
      state.first = 5 * (std::rotl(state.first ^ MixFirst(TakeWord(bytes)), 27) + state.second) + 0x52dce729;
      state.second = 5 * (std::rotl(state.second ^ MixSecond(TakeWord(bytes)), 31) + state.first) + 0x38495ab5;
    }
    state.first ^= MixFirst(TakeWord(bytes));
    state.second ^= MixSecond(TakeWord(bytes));
    return state.Finished(size);
  }

  // Hashes the low `size` bytes of `word`, whose other bytes must be 0.
  static Murmur3 Of(uint64_t word, size_t size, uint32_t seed) {
    return Murmur3{seed ^ MixFirst(word), seed}.Finished(size);
  }

 private:
  static uint64_t MixFirst(uint64_t word) { return std::rotl(word * kC1, 31) * kC2; }
  static uint64_t MixSecond(uint64_t word) { return std::rotl(word * kC2, 33) * kC1; }

  [[nodiscard]] Murmur3 Finished(size_t size) const {
    const auto shift = [](uint64_t x) { return x ^ x >> 33; };
    const auto avalanche = [&](uint64_t x) { return shift(shift(shift(x) * kFinal1) * kFinal2); };
    const uint64_t sum = (first ^ size) + (second ^ size);
    const uint64_t a = avalanche(sum);
    const uint64_t b = avalanche(sum + (second ^ size));
    return {a + b, a + 2 * b};
  }
};

}  // namespace headcount::simd
