#include "sketch_body.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <string>
#include <utility>

#include "active_kernels.h"
#include "estimator.h"
#include "id_hash.h"

namespace headcount::internal {

void CheckPrecision(int precision) {
  if (precision < kMinPrecision || precision > kMaxPrecision) {
    throw Error("precision " + std::to_string(precision) + " is out of range; choose 4 to 18");
  }
}

void CheckSameSeed(uint64_t ours, uint64_t theirs) {
  if (ours != theirs) {
    throw Error("cannot merge a sketch with seed " + std::to_string(theirs) + " into one with seed " +
                std::to_string(ours) + "; count both with the same seed");
  }
}

SketchBody::SketchBody(int precision, std::span<const uint8_t> registers)
    : registers_(registers.begin(), registers.end()), precision_(static_cast<uint8_t>(precision)) {
  assert(registers.size() == size_t{1} << precision);
}

SketchBody SketchBody::OfTokens(int precision, std::span<const uint32_t> tokens) {
  SketchBody body(precision);
  body.tokens_.Reserve(std::min(tokens.size(), body.sparse_limit()));
  body.AddTokens(tokens);
  return body;
}

void SketchBody::Add(const IdSpan& ids, uint64_t seed) {
  const simd::Kernels& kernels = ActiveKernels();
  alignas(64) std::array<uint64_t, kHashBatch> hashes;
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  for (size_t first = 0; first < ids.size; first += kHashBatch) {
    const size_t size = std::min(kHashBatch, ids.size - first);
    const size_t kept = HashIds(kernels, ids, first, size, seed, floor_, hashes.data());
    // A few are not worth two more kernel calls, nor waking wide vector units in the middle of scalar work.
    if (kept < 32) {
      for (size_t i = 0; i < kept; ++i) AddToken(simd::TokenOf(hashes[i]));
    } else {
      kernels.rank(hashes.data(), kept, tokens.data());
      AddTokens({tokens.data(), kept});
    }
    if (!dense()) continue;
    // Raising the floor from f takes about 10 * 2^f IDs a register, so this looks a few times per step.
    ids_since_floor_ += static_cast<uint32_t>(size);
    if (ids_since_floor_ >= registers_.size() << std::min(floor_ + 1, 10)) {
      floor_ = kernels.lowest(registers_.data(), registers_.size());
      ids_since_floor_ = 0;
    }
  }
}

void SketchBody::AddTokens(std::span<const uint32_t> tokens) {
  size_t i = 0;
  for (; i < tokens.size() && !dense(); ++i) AddToken(tokens[i]);
  if (i < tokens.size()) ActiveKernels().update(tokens.data() + i, tokens.size() - i, registers_.data(), precision_);
}

void SketchBody::MakeDense() {
  registers_.resize(size_t{1} << precision_);
  const TokenSet tokens = std::exchange(tokens_, {});
  // A free slot is a token of rank 0, which raises nothing.
  AddTokens(tokens.slots());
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
  if (empty() && other.precision_ == precision_) {
    *this = SketchBody(other);
  } else if (other.dense()) {
    if (!dense()) MakeDense();
    // The index is a token's low bits and the rank does not depend on the precision, so folding is a plain maximum.
    const simd::Kernels& kernels = ActiveKernels();
    for (size_t i = 0; i < other.registers_.size(); i += registers_.size()) {
      kernels.merge(other.registers_.data() + i, registers_.size(), registers_.data());
    }
  } else if (dense()) {
    AddTokens(other.tokens_.slots());
  } else {
    // Filling a smaller table in the order of a larger one would pile the tokens up in long runs.
    tokens_.Reserve(std::min(other.tokens_.size(), sparse_limit()));
    for (const uint32_t token : other.tokens_.slots()) {
      if (token != 0) AddToken(token);
    }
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
