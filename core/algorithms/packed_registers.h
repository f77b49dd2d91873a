// Registers of up to 32 bits, with no space between them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "simd/kernels.h"

namespace headcount::internal {

template <int kBits>
class PackedRegisters {
 public:
  static constexpr uint64_t kHighest = (uint64_t{1} << kBits) - 1;

  PackedRegisters() = default;
  // Allocates a word of padding, so that an 8-byte load at the last register stays in bounds.
  explicit PackedRegisters(int precision) : size_(size_t{1} << precision), bytes_(bytes() + sizeof(uint64_t)) {}

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t bytes() const { return size_ * kBits / 8; }

  uint64_t operator[](size_t i) const { return WordAt(i) >> (i * kBits % 8) & kHighest; }

  void Set(size_t i, uint64_t value) {
    const uint64_t word = WordAt(i) ^ (value ^ (*this)[i]) << (i * kBits % 8);
    std::memcpy(&bytes_[i * kBits / 8], &word, sizeof(word));
  }

  // Raise(), RaiseTo() and Histogram() assume that each register holds a plain rank.

  void Raise(size_t i, uint64_t rank) {
    if (rank > (*this)[i]) [[unlikely]] {
      Set(i, rank);
    }
  }

  void RaiseTo(const PackedRegisters& other) {
    for (size_t i = 0; i < size_; ++i) Raise(i, other[i]);
  }

  // Counts the registers by rank. A rank above simd::kMaxRank is counted as simd::kMaxRank.
  [[nodiscard]] simd::Histogram Histogram() const {
    simd::Histogram histogram{};
    for (size_t i = 0; i < size_; ++i) ++histogram[std::min<size_t>((*this)[i], simd::kMaxRank)];
    return histogram;
  }

 private:
  [[nodiscard]] uint64_t WordAt(size_t i) const {
    uint64_t word = 0;
    std::memcpy(&word, &bytes_[i * kBits / 8], sizeof(word));
    return word;
  }

  size_t size_ = 0;
  std::vector<uint8_t> bytes_;
};

}  // namespace headcount::internal
