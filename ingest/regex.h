// Regular expressions, through RE2. Patterns can arrive over HTTP, and RE2's time is linear in the text.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::internal {

// Any number of threads may search with one Regex.
class Regex {
 public:
  static constexpr size_t kMaxGroups = 64;

  // Throws if the pattern is invalid or too large.
  explicit Regex(std::string_view pattern);

  // Returns whether `text` has a match. If it has, groups[0] is the match, and the others are its groups in order.
  [[nodiscard]] bool Search(std::string_view text, std::span<std::string_view> groups = {}) const;

  // Returns the name of each group, starting with that of the whole match. A group without a name has an empty one.
  [[nodiscard]] const std::vector<std::string>& group_names() const { return group_names_; }

 private:
  struct Copies;

  std::shared_ptr<Copies> copies_;
  std::vector<std::string> group_names_;
};

}  // namespace headcount::internal
