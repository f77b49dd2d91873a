#include "core/runs/exclusive.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/estimator.h"
#include "core/overlap.h"

namespace headcount::internal {
namespace {

constexpr uint64_t kCertain = uint64_t{1} << 63;

// The chance that a random ID has exactly this token.
uint64_t ChanceOfToken(uint32_t token) { return kCertain >> simd::kIndexBits >> simd::RankOf(token); }

// Estimates a number of IDs, of which `seen` have shown themselves, each with this chance. The interval is Wilson's
// score interval with a continuity correction, solved for the number of trials.
Count FromThoseSeen(size_t seen, uint64_t chance) {
  constexpr double kZ = 1.96;
  const double p = std::ldexp(static_cast<double>(std::max<uint64_t>(chance, 1)), -63);
  const double q = 1 - p;
  const auto end = [&](double sign) {
    const double k = static_cast<double>(seen) + sign / 2;
    return (k + kZ * kZ * q / 2 + sign * kZ * std::sqrt(q * (k + kZ * kZ * q / 4))) / p;
  };
  // Two of the IDs that were seen may also share a token.
  const Count distinct = EstimateSparse(seen);
  return {.value = RoundCount(static_cast<double>(distinct.value) / p),
          .low = seen == 0 ? 0 : std::max<uint64_t>(seen, RoundCount(std::ceil(end(-1)))),
          .high = RoundCount(std::floor(end(1)) + static_cast<double>(distinct.high - seen))};
}

Count NotAbove(Count count, Count limit) {
  const uint64_t value = std::min(count.value, limit.value);
  return {value, std::min({count.low, limit.low, value}), std::max(std::min(count.high, limit.high), value)};
}

}  // namespace

size_t ExclusiveCounter::PositionOf(uint32_t token) const {
  const size_t mask = table_.size() - 1;
  size_t i = (token * uint64_t{0x9e3779b97f4a7c15}) >> 32 & mask;
  while (table_[i] != 0 && table_[i] != token) i = (i + 1) & mask;
  return i;
}

void ExclusiveCounter::Reserve(size_t tokens) {
  if (2 * tokens <= table_.size()) return;
  const std::vector<uint32_t> old = std::exchange(table_, std::vector<uint32_t>(std::bit_ceil(2 * tokens)));
  const std::vector<bool> old_repeated = std::exchange(repeated_, std::vector<bool>(table_.size()));
  for (size_t i = 0; i < old.size(); ++i) {
    if (old[i] == 0) continue;
    const size_t position = PositionOf(old[i]);
    table_[position] = old[i];
    repeated_[position] = old_repeated[i];
  }
}

void ExclusiveCounter::Add(CellUnion& set) {
  if (const SharedBody dense = set.Share()) {
    const std::span<const uint8_t> registers = dense->registers();
    highest_.resize(registers.size());
    second_.resize(registers.size());
    uint8_t* const highest = highest_.data();
    uint8_t* const second = second_.data();
    for (size_t i = 0; i < registers.size(); ++i) {
      second[i] = std::max(second[i], std::min(highest[i], registers[i]));
      highest[i] = std::max(highest[i], registers[i]);
    }
    return;
  }
  Reserve(tokens_ + set.tokens().size());
  for (const uint32_t token : set.tokens()) {
    const size_t position = PositionOf(token);
    if (std::exchange(table_[position], token) == 0) {
      ++tokens_;
    } else {
      repeated_[position] = true;
    }
  }
}

void ExclusiveCounter::Finish() {
  beats_dense_ = highest_.empty() ? kCertain : 0;
  for (const uint8_t value : highest_) beats_dense_ += kCertain >> precision_ >> value;
  for (const uint32_t token : table_) {
    if (token == 0) continue;
    in_table_ += ChanceOfToken(token);
    if (BeatsDenseSets(token)) in_table_and_beats_ += ChanceOfToken(token);
    if (second_.empty()) continue;
    uint8_t& value = second_[token & (second_.size() - 1)];
    value = std::max(value, simd::RankOf(token));
  }
}

// An ID that another set has can never show a token that is new to that set. So each token that is new to all the
// others proves an exclusive ID, and the chance that an exclusive ID shows such a token is known.
Count ExclusiveCounter::OfSparse(const SketchBody& set) const {
  size_t unshared = 0;
  size_t proven = 0;
  uint64_t chance_unshared = kCertain - in_table_;
  uint64_t chance_proven = beats_dense_ - in_table_and_beats_;
  TokenSet::InRuns(set.tokens().slots(), [&](std::span<const uint32_t> tokens) {
    for (const uint32_t token : tokens) {
      if (repeated_[PositionOf(token)]) continue;
      ++unshared;
      chance_unshared += ChanceOfToken(token);
      if (!BeatsDenseSets(token)) continue;
      ++proven;
      chance_proven += ChanceOfToken(token);
    }
  });
  return NotAbove(FromThoseSeen(proven, chance_proven), FromThoseSeen(unshared, chance_unshared));
}

Count ExclusiveCounter::OfDense(const SketchBody& set) const {
  const uint8_t* const own = set.registers().data();
  const uint8_t* const highest = highest_.data();
  std::vector<uint8_t> others = second_;
  uint8_t* const other = others.data();
  uint8_t any = 0;
  for (size_t i = 0, size = others.size(); i < size; ++i) {
    other[i] = std::max<uint8_t>(other[i], own[i] == highest[i] ? 0 : highest[i]);
    any |= other[i];
  }
  return any == 0 ? set.Estimate() : EstimateOnlyIn(set, SketchBody::FromRegisters(precision_, others));
}

Count ExclusiveCounter::CountOf(const SketchBody& set) const {
  if (set.empty()) return {};
  return NotAbove(set.dense() ? OfDense(set) : OfSparse(set), set.Estimate());
}

}  // namespace headcount::internal
