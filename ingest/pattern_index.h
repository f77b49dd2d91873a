// Finds the patterns that match a name, without trying each of them.
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "ingest/stream_pattern.h"

namespace headcount::internal {

// Each pattern is filed under the one of its pieces that the fewest other patterns have. A name is then tried only
// against the patterns that are filed under a part of it.
class PatternIndex {
 public:
  // Throws if a pattern is malformed.
  explicit PatternIndex(std::span<const std::string> patterns);
  PatternIndex(PatternIndex&&) = default;

  [[nodiscard]] const std::vector<StreamPattern>& patterns() const { return patterns_; }

  [[nodiscard]] bool AnyMatches(std::string_view name) const;
  // Sets `matched[i]` if pattern i matches.
  void MarkMatches(std::string_view name, std::vector<bool>& matched) const;

 private:
  struct Table {
    std::unordered_map<std::string_view, std::vector<size_t>> by_piece;  // The keys point into `patterns_`.
    std::vector<size_t> sizes;                                           // The keys' sizes, in rising order.
  };

  // Calls `visit` with the number of each pattern that may match, until it returns true. Returns whether it did.
  template <class Visit>
  bool AnyCandidate(std::string_view name, const Visit& visit) const;

  std::vector<StreamPattern> patterns_;
  std::array<Table, 3> tables_;  // For pieces at the start of a name, anywhere in it, and at its end.
};

}  // namespace headcount::internal
