// Patterns over stream names: `*` matches any run of bytes, and `\` escapes `*`, `,` and `\`.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::internal {

class StreamPattern {
 public:
  // Throws if a `\` escapes anything else.
  explicit StreamPattern(std::string_view pattern);

  [[nodiscard]] bool Matches(std::string_view name) const;

  // Returns the text that every matching name starts with.
  [[nodiscard]] const std::string& prefix() const { return pieces_.front(); }
  // True if only prefix() itself matches.
  [[nodiscard]] bool literal() const { return pieces_.size() == 1; }
  // True if every name that starts with prefix() matches.
  [[nodiscard]] bool open_ended() const { return pieces_.size() == 2 && pieces_.back().empty(); }

  // Returns the pattern that matches only `name`.
  static std::string Escape(std::string_view name);
  // Cuts a list of patterns at each comma that is not escaped.
  static std::vector<std::string> Split(std::string_view list);

 private:
  std::vector<std::string> pieces_;  // The text before, between and after the stars.
};

// A filter that selects the streams matching any of a list of patterns, except those that match any of a second list.
class StreamFilter {
 public:
  // An empty list of `patterns` selects every stream. Throws if a pattern is malformed.
  explicit StreamFilter(std::span<const std::string> patterns = {}, std::span<const std::string> except = {});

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
  [[nodiscard]] bool matches_all() const { return matches_all_; }
  // Whether every name from `first` to `last` is certain to match.
  [[nodiscard]] bool MatchesAllBetween(std::string_view first, std::string_view last) const;

 private:
  // Whether some name from `first` to `last` is a candidate.
  [[nodiscard]] bool MayMatchBetween(std::string_view first, std::string_view last) const;
  // Returns the patterns whose prefix() is exactly `prefix`.
  [[nodiscard]] std::span<const StreamPattern> WithPrefix(std::string_view prefix) const;

  std::vector<StreamPattern> patterns_;  // Sorted by prefix.
  std::vector<size_t> prefix_sizes_;     // The different sizes of those prefixes, in rising order.
  std::vector<Lookup> lookups_;
  std::shared_ptr<const StreamFilter> except_;  // Null if nothing is left out.
  bool decided_ = true;
  bool matches_all_ = false;
};

}  // namespace headcount::internal
