#include "core/runs/cell_union.h"

#include <bit>
#include <utility>

#include "core/estimator.h"

namespace headcount::internal {
namespace {

// Keeps the first of each token, and returns how many that leaves.
size_t RemoveDuplicates(std::span<uint32_t> tokens) {
  size_t kept = 0;
  if (tokens.size() <= 8) {
    for (const uint32_t token : tokens) {
      size_t equal = 0;
      for (size_t i = 0; i < kept; ++i) equal |= tokens[i] == token ? 1U : 0U;
      tokens[kept] = token;
      kept += 1 - equal;
    }
    return kept;
  }
  // A hash table with linear probing. It is so sparse that the first slot is nearly always free, or holds the token.
  thread_local std::vector<uint32_t> table;
  table.assign(std::bit_ceil(tokens.size() * (tokens.size() <= 1024 ? 8 : 4)), 0);
  uint32_t* const slots = table.data();
  const size_t mask = table.size() - 1;
  for (const uint32_t token : tokens) {
    size_t i = (token * uint64_t{0x9e3779b97f4a7c15}) >> 40 & mask;
    while (std::min(slots[i], slots[i] ^ token) != 0) i = (i + 1) & mask;
    tokens[kept] = token;
    kept += slots[i] == 0 ? 1U : 0U;
    slots[i] = token;
  }
  return kept;
}

}  // namespace

SketchBody& CellUnion::OwnRegisters() {
  if (own_ != nullptr) return *own_;
  const auto body = std::make_shared<SketchBody>(dense_ ? *dense_ : SketchBody(precision_).ToDense(precision_));
  body->AddTokens(tokens_);
  tokens_.clear();
  settled_ = true;
  dense_ = body;
  return *(own_ = body.get());
}

void CellUnion::SettleNow() {
  if (tokens_.size() > sparse_limit()) {
    const auto body = std::make_shared<SketchBody>(precision_);
    const std::span<const uint32_t> all = tokens_;
    if (body->AddIfThatMakesDense({&all, 1})) {
      dense_ = body;
      own_ = body.get();
      tokens_.clear();
    }
  }
  tokens_.resize(RemoveDuplicates(tokens_));
  if (tokens_.size() > sparse_limit()) OwnRegisters();
  settled_ = true;
}

void CellUnion::Add(const SketchBody& body) {
  if (body.dense()) return OwnRegisters().Merge(body);
  const bool only = no_ids() && body.tokens().size() <= sparse_limit();
  TokenSet::InRuns(body.tokens().slots(), [&](std::span<const uint32_t> tokens) { Add(tokens); });
  settled_ = settled_ || only;
}

void CellUnion::Add(const SharedBody& body) {
  if (no_ids() && body->dense() && body->precision() == precision_) {
    dense_ = body;
  } else {
    Add(*body);
  }
}

void CellUnion::Take(SketchBody body) {
  if (!body.dense()) return Add(body);
  const auto kept = std::make_shared<SketchBody>(std::move(body));
  dense_ = kept;
  own_ = kept.get();
}

void CellUnion::Add(const CellUnion& other) {
  if (other.has_frequency_) AddFrequencyOf(other);
  if (other.dense_) return other.own_ != nullptr ? Add(*other.dense_) : Add(other.dense_);
  if (!other.no_ids()) other.settled_ ? AddDistinct(other.tokens_) : Add(other.tokens_);
}

bool CellUnion::Grows(const CellUnion& other) {
  const SharedBody registers = Share();
  const size_t size = tokens().size();
  const SharedFrequency frequency = has_frequency_ ? ShareFrequency() : nullptr;
  Add(other);
  if (frequency && *frequency != *ShareFrequency()) return true;
  return registers ? !std::ranges::equal(registers->registers(), dense_->registers())
                   : dense() || tokens().size() > size;
}

void CellUnion::Clear() {
  if (frequency_) ClearFrequency();
  tokens_.clear();
  settled_ = true;
  dense_.reset();
  own_ = nullptr;
}

SharedBody CellUnion::Share() {
  Settle();
  own_ = nullptr;
  return dense_;
}

Count CellUnion::Estimate() { return dense() ? dense_->Estimate() : EstimateSparse(tokens_.size()); }

SketchBody CellUnion::ToBody() { return dense() ? *dense_ : SketchBody::FromTokens(precision_, tokens_); }

}  // namespace headcount::internal
