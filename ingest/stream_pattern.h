// Patterns over stream names: `*` matches any run of bytes, and `\` escapes `*`, `,` and `\`.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headcount::internal {

class StreamPattern {
 public:
  // Throws if a `\` escapes anything else.
  explicit StreamPattern(std::string_view pattern);

  [[nodiscard]] bool Matches(std::string_view name) const;

  // Every match starts with this.
  [[nodiscard]] const std::string& prefix() const { return pieces_.front(); }
  // True if only prefix() itself matches.
  [[nodiscard]] bool literal() const { return pieces_.size() == 1; }

  // The pattern that matches `name` alone.
  static std::string Escape(std::string_view name);
  // Cuts a list of patterns at each comma that is not escaped.
  static std::vector<std::string> Split(std::string_view list);

 private:
  std::vector<std::string> pieces_;  // The text before, between and after the stars.
};

}  // namespace headcount::internal
