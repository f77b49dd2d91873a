// Estimates, for each of many sets, how many of its IDs are in no other set. docs/internals/estimators.md has the
// method.
#pragma once

#include <cstdint>
#include <vector>

#include "core/runs/cell_union.h"

namespace headcount::internal {

// Add() every set, call Finish(), and then ask about any of them. The results do not depend on the order of the sets.
//
// No union of "all the others" is kept. A register of that union is the highest value of all sets, unless this set has
// that value; then it is the second highest. So n sets cost about 2n merges, in the memory of two sketches. Sparse sets
// keep all their tokens, which tell much more than registers would.
class ExclusiveCounter {
 public:
  explicit ExclusiveCounter(int precision) : precision_(precision) {}

  void Add(CellUnion& set);
  void Finish();
  // `set` equals one that was added, or is empty. The result is never above the set's own estimate.
  [[nodiscard]] Count CountOf(const SketchBody& set) const;

  [[nodiscard]] size_t heap_bytes() const { return 2 * highest_.size() + sizeof(uint32_t) * table_.size(); }

 private:
  // Returns the position in `table_` that holds the token, or else the free one where it belongs.
  [[nodiscard]] size_t PositionOf(uint32_t token) const;
  void Reserve(size_t tokens);
  // Whether a token shows that no dense set has its ID.
  [[nodiscard]] bool BeatsDenseSets(uint32_t token) const {
    return highest_.empty() || simd::RankOf(token) > highest_[token & (highest_.size() - 1)];
  }
  [[nodiscard]] Count OfSparse(const SketchBody& set) const;
  [[nodiscard]] Count OfDense(const SketchBody& set) const;

  int precision_;
  // The two highest values of each register in the dense sets. Finish() raises `second_` by the sparse sets too. Both
  // are empty while there is no dense set.
  std::vector<uint8_t> highest_;
  std::vector<uint8_t> second_;
  // The distinct tokens of the sparse sets, with linear probing. `repeated_` marks those that are in several sets.
  std::vector<uint32_t> table_;
  std::vector<bool> repeated_;
  size_t tokens_ = 0;

  // Finish() works these out. Each is a chance for a random ID, as a whole number of 2^-63 so that sums are exact.
  uint64_t in_table_ = 0;            // Its token is in the table.
  uint64_t beats_dense_ = 0;         // Its token beats the dense sets.
  uint64_t in_table_and_beats_ = 0;  // Both are so.
};

}  // namespace headcount::internal
