// An exact set of IDs, with a memory limit.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/algorithms/counters.h"

namespace headcount::internal {

class IdSet {
 public:
  explicit IdSet(uint64_t max_bytes)
      : max_bytes_(max_bytes),
        integers_(0, Hasher{reinterpret_cast<uintptr_t>(this)}),
        texts_(0, integers_.hash_function()) {}

  // Adds the IDs. Throws rather than exceed `max_bytes`, even briefly while a table is copied to a larger one.
  void Add(const IdSpan& ids);
  // Calls `visit` with all the IDs, in batches.
  void ForEachBatch(const std::function<void(const IdSpan&)>& visit) const;

  [[nodiscard]] uint64_t size() const { return integers_.size() + texts_.size(); }
  [[nodiscard]] uint64_t bytes() const;

 private:
  struct Hasher {
    using is_avalanching = void;
    size_t operator()(uint64_t id) const;
    size_t operator()(std::string_view id) const;

    // Each set has its own seed. With a shared seed, filling one table in the order of another would cluster the IDs.
    uint64_t seed;
  };

  void Require(uint64_t more_bytes) const;
  template <class Set>
  void MakeRoomIn(const Set& set) const;
  std::string_view Keep(std::string_view text);

  uint64_t max_bytes_;
  boost::unordered_flat_set<uint64_t, Hasher> integers_;
  boost::unordered_flat_set<std::string_view, Hasher> texts_;
  // These blocks store the texts. A block never reallocates, so views into it stay valid.
  std::vector<std::vector<char>> blocks_;
  uint64_t block_bytes_ = 0;
};

}  // namespace headcount::internal
