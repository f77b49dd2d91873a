// Unites cells, without building a set of tokens for each.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "core/sketch_body.h"

namespace headcount::internal {

// The body never changes, so threads may share it.
using SharedBody = std::shared_ptr<const SketchBody>;

// The union of some tokens and sketches, with the very content of a SketchBody that was given the same. Tokens are only
// appended to a list, and duplicates are removed when the list is read or has grown long.
class CellUnion {
 public:
  explicit CellUnion(int precision) : precision_(precision) {}
  CellUnion(CellUnion&&) = default;
  CellUnion& operator=(CellUnion&&) = default;

  // The tokens are valid, and may repeat.
  void Add(std::span<const uint32_t> tokens) {
    if (dense_) return OwnRegisters().AddTokens(tokens);
    tokens_.insert(tokens_.end(), tokens.begin(), tokens.end());
    settled_ = false;
    if (tokens_.size() > 2 * sparse_limit() + 64) Settle();
  }
  // The same for the tokens of a sparse cell, which are known to be distinct and few enough.
  void AddDistinct(std::span<const uint32_t> tokens) {
    const bool only = empty();
    Add(tokens);
    settled_ = settled_ || only;
  }
  // A body may be sparse or dense, and has this precision or a higher one. A shared one is copied only when it must be.
  void Add(const SketchBody& body);
  void Add(const SharedBody& body);
  void Add(const CellUnion& other);
  // Adds `other`, and returns whether that changed this union.
  bool Grows(const CellUnion& other);
  void Clear();

  [[nodiscard]] bool empty() const { return !dense_ && tokens_.empty(); }
  [[nodiscard]] int precision() const { return precision_; }
  [[nodiscard]] size_t heap_bytes() const {
    return tokens_.capacity() * sizeof(uint32_t) + (dense_ ? dense_->heap_bytes() : 0);
  }
  [[nodiscard]] size_t sparse_limit() const { return (size_t{1} << precision_) / 8; }

  // These remove the duplicates first, which may show that the union is dense.
  bool dense() {
    Settle();
    return dense_ != nullptr;
  }
  // The distinct tokens of a sparse union, in no particular order.
  std::span<const uint32_t> tokens() {
    Settle();
    return tokens_;
  }
  // The registers of a dense union, or null for a sparse one.
  SharedBody Share();
  Count Estimate();
  SketchBody ToBody();

 private:
  void Settle() {
    if (!settled_) SettleNow();
  }
  void SettleNow();
  // Makes the union dense, with registers that nobody else holds.
  SketchBody& OwnRegisters();

  int precision_;
  bool settled_ = true;
  std::vector<uint32_t> tokens_;  // Empty once the union is dense.
  SharedBody dense_;
  SketchBody* own_ = nullptr;  // Points at `dense_` for as long as that is not shared.
};

// Unions that are numbered from 0. Finding and clearing those in use takes time only for those.
class CellUnions {
 public:
  CellUnions(size_t size, int precision) : is_used_(size) {
    unions_.reserve(size);
    while (unions_.size() < size) unions_.emplace_back(precision);
  }

  // Returns a union that the caller is about to add to.
  CellUnion& Use(size_t number) {
    if (is_used_[number] == 0) {
      used_.push_back(static_cast<uint32_t>(number));
      is_used_[number] = 1;
    }
    return unions_[number];
  }
  CellUnion& operator[](size_t number) { return unions_[number]; }
  [[nodiscard]] size_t size() const { return unions_.size(); }

  // The numbers of the unions in use, in rising order.
  std::span<const uint32_t> used() {
    if (!std::ranges::is_sorted(used_)) std::ranges::sort(used_);
    return used_;
  }
  void Clear() {
    for (const uint32_t number : used_) {
      unions_[number].Clear();
      is_used_[number] = 0;
    }
    used_.clear();
  }

 private:
  std::vector<CellUnion> unions_;
  std::vector<uint8_t> is_used_;
  std::vector<uint32_t> used_;
};

}  // namespace headcount::internal
