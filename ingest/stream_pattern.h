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

  // Returns the text that every matching name starts with.
  [[nodiscard]] const std::string& prefix() const { return pieces_.front(); }
  // True if only prefix() itself matches.
  [[nodiscard]] bool literal() const { return pieces_.size() == 1; }
  // True if every name that starts with prefix() matches.
  [[nodiscard]] bool open_ended() const { return pieces_.size() == 2 && pieces_.back().empty(); }

  // Returns the text before, between and after the stars.
  [[nodiscard]] const std::vector<std::string>& pieces() const { return pieces_; }

  // Returns the pattern that matches only `name`.
  static std::string Escape(std::string_view name);
  // Cuts a list of patterns at each comma that is not escaped.
  static std::vector<std::string> Split(std::string_view list);

 private:
  std::vector<std::string> pieces_;
};

}  // namespace headcount::internal
