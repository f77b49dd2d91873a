// Selects streams by their names.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/dimensions.h"
#include "ingest/pattern_index.h"

namespace headcount::internal {

// A filter that selects the streams matching any of a list of patterns, except those that match any of a second list
// or fail a test.
class StreamFilter {
 public:
  // An empty list of `patterns` selects every stream. Throws if a pattern is malformed.
  explicit StreamFilter(std::span<const std::string> patterns = {}, std::span<const std::string> except = {},
                        std::vector<PartTest> tests = {});

  [[nodiscard]] bool Matches(std::string_view name) const;

  // One search in a sorted list of names: for an exact name, or for all names with a prefix. The names that it finds
  // are "candidates", which may still fail Matches().
  struct Lookup {
    std::string prefix;
    bool exact;

    [[nodiscard]] bool Finds(std::string_view name) const { return exact ? name == prefix : name.starts_with(prefix); }
    // Whether all that it finds comes before `name`.
    [[nodiscard]] bool IsBefore(std::string_view name) const { return prefix < name && !Finds(name); }
  };
  // The lookups are sorted and do not overlap, so they find each candidate once, in order.
  [[nodiscard]] const std::vector<Lookup>& lookups() const { return lookups_; }
  // True if every candidate matches, so that the caller can skip Matches().
  [[nodiscard]] bool decided_by_lookups() const { return decided_; }
  [[nodiscard]] const std::vector<PartTest>& tests() const { return tests_; }
  [[nodiscard]] bool matches_all() const { return matches_all_; }
  // Whether every name from `first` to `last` is certain to match.
  [[nodiscard]] bool MatchesAllBetween(std::string_view first, std::string_view last) const;

 private:
  // Whether some name from `first` to `last` is a candidate.
  [[nodiscard]] bool MayMatchBetween(std::string_view first, std::string_view last) const;

  std::shared_ptr<const PatternIndex> patterns_;
  std::vector<std::string> open_prefixes_;  // Those of the open-ended patterns, sorted. None starts with another.
  std::vector<Lookup> lookups_;
  std::shared_ptr<const StreamFilter> except_;  // Null if nothing is left out.
  std::vector<PartTest> tests_;
  bool decided_ = true;
  bool matches_all_ = false;
};

}  // namespace headcount::internal
