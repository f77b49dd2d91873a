// Implements ExaLogLog(t, d, p) from the mathematics of Ertl, "ExaLogLog" (2025). Each ID has an update value of about
// 2^t times its rank. A register holds the highest value seen, and its low d bits record which of the d next lower
// values were also seen.
#pragma once

#include <bit>
#include <cmath>
#include <utility>

#include "core/algorithms/likelihood.h"
#include "core/algorithms/packed_registers.h"
#include "core/token_set.h"

namespace headcount::internal {

template <int kT, int kD>
class ExaLogLog {
 public:
  using Registers = PackedRegisters<6 + kT + kD>;

  // The sketch stays sparse, holding tokens, for as long as their table is no larger than the registers would be.
  explicit ExaLogLog(int precision)
      : precision_(precision),
        max_tokens_(std::min(std::bit_floor((size_t{6 + kT + kD} << precision) / 64), TokenSet::kMaxTokens)) {}

  void AddHash(uint64_t hash) {
    if (!dense()) {
      if (tokens_.Insert(std::array{simd::TokenOf(hash)}, max_tokens_) == 1) return;
      MakeDense();
    }
    const uint64_t low_bits = (uint64_t{1} << (precision_ + kT)) - 1;
    const uint64_t value = (static_cast<uint64_t>(std::countl_zero(hash | low_bits)) << kT) + hash % (1 << kT) + 1;
    const size_t index = (hash & low_bits) >> kT;
    const uint64_t before = registers_[index];
    if (value + kD >= before >> kD) Unite(index, before, value << kD | (value <= kD ? uint64_t{1} << (kD - value) : 0));
  }

  void Merge(const ExaLogLog& other) {
    AddTokens(other.tokens_);
    if (other.dense() && !dense()) MakeDense();
    for (size_t i = 0; i < other.registers_.size(); ++i) Unite(i, registers_[i], other.registers_[i]);
  }

  // Returns the maximum-likelihood estimate, corrected for its relative bias, which is `bias` / 2^p for these t and d.
  [[nodiscard]] double Estimate(double bias) const {
    Likelihood likelihood;
    if (!dense()) {
      likelihood.unseen = 1;
      for (const uint32_t token : tokens_.Sorted()) {
        const int j = std::min(simd::kIndexBits + simd::RankOf(token), 64);
        ++likelihood.seen[static_cast<size_t>(j)];
        likelihood.unseen -= std::ldexp(1, -j);
      }
      return likelihood.Peak();
    }
    std::array<uint64_t, 65> unseen{};
    for (size_t i = 0; i < registers_.size(); ++i) Weigh(registers_[i], likelihood.seen, unseen);
    for (size_t j = unseen.size(); j-- > 0;) likelihood.unseen = likelihood.unseen / 2 + static_cast<double>(unseen[j]);
    const auto m = static_cast<double>(registers_.size());
    return m * likelihood.Peak() / (1 + bias / m);
  }

  [[nodiscard]] bool dense() const { return registers_.size() > 0; }
  [[nodiscard]] const Registers& registers() const { return registers_; }
  [[nodiscard]] const TokenSet& tokens() const { return tokens_; }

 private:
  void MakeDense() {
    registers_ = Registers(precision_);
    AddTokens(std::exchange(tokens_, {}));
  }

  // Adds a stand-in hash for each token. All hashes with the same token have the same effect on the registers.
  void AddTokens(const TokenSet& tokens) {
    for (const uint32_t token : tokens.Sorted()) {
      const int rank = simd::RankOf(token);
      AddHash((rank < simd::kMaxRank ? uint64_t{1} << (64 - rank) : 0) | (token & simd::kIndexMask));
    }
  }

  void Unite(size_t index, uint64_t ours, uint64_t theirs) {
    const auto [low, high] = std::minmax(ours, theirs);
    const uint64_t gap = (high >> kD) - (low >> kD);
    const uint64_t marks = uint64_t{1} << kD | low % (uint64_t{1} << kD);
    const uint64_t united = high | (gap <= kD ? (marks >> gap) % (uint64_t{1} << kD) : 0);
    if (united != ours) registers_.Set(index, united);
  }

  // Returns the exponent e for which an ID has this update value with probability 2^-e.
  [[nodiscard]] size_t Exponent(uint64_t value) const {
    return std::min<size_t>(kT + ((value - 1) >> kT) + 1, static_cast<size_t>(64 - precision_));
  }

  // Counts the values that a register has and has not seen, by their exponents.
  void Weigh(uint64_t bits, std::array<uint32_t, 65>& seen, std::array<uint64_t, 65>& unseen) const {
    const uint64_t highest = bits >> kD;
    if (highest == 0) return void(++unseen[0]);
    const size_t exponent = Exponent(highest);
    ++seen[exponent];
    // This term covers all values above `highest`, none of which was seen.
    unseen[exponent] += ((1 + exponent - kT) << kT) - highest;
    for (uint64_t back = 1; back <= kD && back < highest; ++back) {
      const auto was_seen = static_cast<uint32_t>(bits >> (kD - back) & 1);
      seen[Exponent(highest - back)] += was_seen;
      unseen[Exponent(highest - back)] += 1 - was_seen;
    }
  }

  int precision_;
  size_t max_tokens_;
  TokenSet tokens_;
  Registers registers_;  // Empty while the sketch is sparse.
};

}  // namespace headcount::internal
