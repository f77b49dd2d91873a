#include "core/sketch_body.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <functional>
#include <string>
#include <utility>

#include "core/active_kernels.h"
#include "core/estimator.h"
#include "core/id_hash.h"

namespace headcount::internal {
namespace {

// With a lower floor, so many IDs pass the filter that reading every ID's register is faster than filtering.
constexpr int kLowestUsefulFloor = 3;
// Few IDs pass the floor filter, so a larger batch still fits the L1 cache. The loops over the surviving IDs then start
// less often.
constexpr size_t kFilterBatch = 4 * kHashBatch;

bool IsValidRank(uint8_t rank) { return rank >= 1 && rank <= simd::kMaxRank; }

}  // namespace

SketchBody SketchBody::FromRegisters(int precision, std::span<const uint8_t> registers) {
  if (registers.size() != size_t{1} << precision) {
    throw InvalidSketch("it has " + std::to_string(registers.size()) + " registers, and precision " +
                        std::to_string(precision) + " needs " + std::to_string(size_t{1} << precision));
  }
  uint8_t highest = 0;
  for (const uint8_t value : registers) highest = std::max(highest, value);
  if (!IsValidRank(highest)) throw InvalidSketch("its highest register is " + std::to_string(highest));
  SketchBody body(precision);
  body.registers_.assign(registers.begin(), registers.end());
  return body;
}

void SketchBody::CheckTokens(std::span<const uint32_t> tokens) {
  // The rank is in the top bits, so the lowest and the highest token have the lowest and the highest rank.
  uint32_t lowest = uint32_t{1} << simd::kIndexBits;
  uint32_t highest = lowest;
  for (const uint32_t token : tokens) {
    lowest = std::min(lowest, token);
    highest = std::max(highest, token);
  }
  for (const uint8_t rank : {simd::RankOf(lowest), simd::RankOf(highest)}) {
    if (!IsValidRank(rank)) throw InvalidSketch("a token has rank " + std::to_string(rank));
  }
}

SketchBody SketchBody::FromTokens(int precision, std::span<const uint32_t> tokens) {
  CheckTokens(tokens);
  SketchBody body(precision);
  body.Reserve(tokens.size());
  body.AddTokens(tokens);
  return body;
}

SketchBody SketchBody::FromSortedTokens(int precision, std::span<const uint32_t> tokens) {
  if (const size_t limit = SketchBody(precision).sparse_limit(); tokens.size() > limit) {
    throw InvalidSketch("it has " + std::to_string(tokens.size()) + " tokens, and precision " +
                        std::to_string(precision) + " allows at most " + std::to_string(limit));
  }
  SketchBody body = FromTokens(precision, tokens);
  if (std::ranges::adjacent_find(tokens, std::greater_equal()) != tokens.end()) {
    throw InvalidSketch("its tokens are not in rising order");
  }
  return body;
}

SketchBody SketchBody::ToDense(int precision) const {
  SketchBody dense(precision);
  dense.MakeDense();
  dense.Absorb(*this);
  return dense;
}

void SketchBody::Add(const IdSpan& ids, const Scheme& scheme) {
  for (size_t first = 0, size = 0; first < ids.size; first += size) {
    const bool fused = dense() && scheme.hash == Hash::kXxh3;
    const bool filtered = fused && floor_ >= kLowestUsefulFloor && ids.kind == IdSpan::Kind::kWords;
    size = std::min(filtered ? kFilterBatch : kHashBatch, ids.size - first);
    if (fused) {
      AddToRegisters(ids, first, size, scheme.seed);
    } else {
      alignas(64) std::array<uint32_t, kHashBatch> tokens;
      TokensOf(ids, first, size, scheme, tokens.data());
      AddTokens({tokens.data(), size});
    }
  }
}

void SketchBody::AddHashes(std::span<const uint64_t> hashes) {
  if (!dense()) {
    alignas(64) std::array<uint32_t, kHashBatch> tokens;
    KernelsFor(hashes.size()).rank(hashes.data(), hashes.size(), tokens.data());
    return AddTokens({tokens.data(), hashes.size()});
  }
  uint8_t* const registers = registers_.data();
  const size_t mask = registers_.size() - 1;
#pragma GCC unroll 4
  for (const uint64_t hash : hashes) simd::RaiseByHash(hash, registers, mask);
}

void SketchBody::AddToRegisters(const IdSpan& ids, size_t first, size_t size, uint64_t seed) {
  uint8_t* const registers = registers_.data();
  const size_t mask = registers_.size() - 1;
  const simd::Kernels& kernels = KernelsFor(size);
  alignas(64) std::array<uint64_t, kHashBatch> widened;
  alignas(64) std::array<uint64_t, kFilterBatch> hashes;
  const void* const integers = IntegersOf(ids, first, size, widened.data());
  if (integers == nullptr) {
    HashIds(ids, first, size, seed, hashes.data());
    return AddHashes({hashes.data(), size});  // Only integer IDs use the floor, so there is no need to update it.
  }
  if (floor_ < kLowestUsefulFloor) {
    kernels.hash_update(integers, size, seed, registers, precision_);
  } else {
    const size_t kept = kernels.hash_above(integers, size, seed, std::min<int>(floor_, simd::kMaxFloor), hashes.data());
    // Hashes that pass the filter often raise their register, so a branch would be mispredicted.
    for (const uint64_t hash : std::span(hashes).first(kept)) {
      registers[hash & mask] = std::max(registers[hash & mask], simd::RankOf(simd::TokenOf(hash)));
    }
  }
  // The floor rises from f to f + 1 after about 10 * 2^f IDs per register, so this recomputes it a few times per rise.
  ids_since_floor_ += static_cast<uint32_t>(size);
  if (ids_since_floor_ >= registers_.size() << std::min(floor_ + 1, 10)) {
    floor_ = kernels.lowest(registers, registers_.size());
    ids_since_floor_ = 0;
  }
}

// A token that raises a register differs from all earlier tokens. So more than sparse_limit() raises prove that the
// union is dense, without building a set.
bool SketchBody::AddIfThatMakesDense(std::span<const std::span<const uint32_t>> parts, bool are_tables) {
  std::vector<uint8_t> registers(size_t{1} << precision_);
  uint8_t* const values = registers.data();
  const size_t mask = registers.size() - 1;
  size_t raises = 0;
  const auto add = [&](std::span<const uint32_t> tokens) {
    size_t count = 0;
    for (const uint32_t token : tokens) {
      const uint8_t before = values[token & mask];
      count += before < simd::RankOf(token) ? 1U : 0U;
      values[token & mask] = std::max(before, simd::RankOf(token));
    }
    raises += count;
  };
  TokenSet::InRuns(tokens_.slots(), add);
  for (const std::span<const uint32_t> part : parts) are_tables ? TokenSet::InRuns(part, add) : add(part);
  if (raises <= sparse_limit()) return false;
  registers_ = std::move(registers);
  tokens_ = {};
  return true;
}

void SketchBody::AddManyTokens(std::span<const std::span<const uint32_t>> lists) {
  size_t tokens = 0;
  for (const std::span<const uint32_t> list : lists) tokens += list.size();
  if (tokens == 0) return;
  const bool worth_a_try = tokens_.size() + tokens > sparse_limit() && 2 * tokens > tokens_.size();
  if (!dense() && worth_a_try && AddIfThatMakesDense(lists)) return;
  Reserve(tokens);
  for (const std::span<const uint32_t> list : lists) AddTokens(list);
  Trim();
}

// If the added tokens were mostly duplicates, the table is too large, and every copy of this body would be too.
void SketchBody::Trim() {
  if (tokens_.slots().size() > 8 * tokens_.size()) *this = FromTokens(precision_, tokens_.Sorted());
}

void SketchBody::MergeAll(std::span<const SketchBody* const> bodies) {
  // Merge the dense bodies first, because adding tokens to registers is faster than adding them to a set.
  size_t tokens = tokens_.size();
  for (const SketchBody* body : bodies) {
    assert(body->precision_ >= precision_);
    if (body->dense()) Absorb(*body);
    tokens += body->tokens_.size();
  }
  if (!dense() && tokens > sparse_limit() && bodies.size() > 1) {
    std::vector<std::span<const uint32_t>> parts(bodies.size());
    std::ranges::transform(bodies, parts.begin(), [](const SketchBody* body) { return body->tokens_.slots(); });
    if (AddIfThatMakesDense(parts, true)) return;
  }
  const bool several = !dense() && bodies.size() > 1;
  if (several) Reserve(tokens);
  for (const SketchBody* body : bodies) {
    if (!body->dense()) Absorb(*body);
  }
  if (several) Trim();
}

void SketchBody::AddTokens(std::span<const uint32_t> tokens) {
  if (!dense()) {
    tokens = tokens.subspan(tokens_.Insert(tokens, sparse_limit()));
    if (tokens.empty()) return;
    MakeDense();
  }
  // Many of the remaining tokens raise their register, so a branch would be mispredicted.
  uint8_t* const registers = registers_.data();
  const size_t mask = registers_.size() - 1;
  for (const uint32_t token : tokens) registers[token & mask] = std::max(registers[token & mask], simd::RankOf(token));
}

void SketchBody::MakeDense() {
  registers_.resize(size_t{1} << precision_);
  const TokenSet tokens = std::exchange(tokens_, {});
  TokenSet::InRuns(tokens.slots(), [&](std::span<const uint32_t> run) { AddTokens(run); });
}

void SketchBody::Merge(const SketchBody& other) {
  if (other.precision_ >= precision_) {
    Absorb(other);
    return;
  }
  SketchBody lower = other;
  lower.Absorb(*this);
  *this = std::move(lower);
}

void SketchBody::Absorb(const SketchBody& other) {
  if (empty() && tokens_.slots().size() <= other.tokens_.slots().size() && other.precision_ == precision_) {
    *this = SketchBody(other);
  } else if (other.dense()) {
    if (!dense()) MakeDense();
    // The index is a token's low bits and the rank does not depend on the precision, so folding is a plain maximum.
    const simd::Kernels& kernels = ActiveKernels();
    for (size_t i = 0; i < other.registers_.size(); i += registers_.size()) {
      kernels.merge(other.registers_.data() + i, registers_.size(), registers_.data());
    }
  } else {
    // Reserve first: filling a smaller hash table in the slot order of a larger one would create long probe sequences.
    Reserve(other.tokens_.size());
    TokenSet::InRuns(other.tokens_.slots(), [&](std::span<const uint32_t> run) { AddTokens(run); });
  }
}

Count SketchBody::Estimate() const {
  if (!dense()) return EstimateSparse(tokens_.size());
  return EstimateDense(ActiveKernels().histogram(registers_.data(), registers_.size()));
}

bool SketchBody::operator==(const SketchBody& other) const {
  return precision_ == other.precision_ && registers_ == other.registers_ && tokens_.Sorted() == other.tokens_.Sorted();
}

}  // namespace headcount::internal
