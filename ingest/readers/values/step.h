// The steps of a field expression, such as :query(uid) and :lower. docs/fields.md describes them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ingest/readers/values/text_arena.h"
#include "ingest/regex.h"

namespace headcount::readers {

using internal::Regex;

struct StepKind;

class Step {
 public:
  // Returns the length of the step at the start of `text`, with its colon, or 0 if there is none.
  static size_t LengthAt(std::string_view text);
  // Lists the steps for an error message.
  static std::string Names();

  // `text` is one whole step. Throws if its argument is invalid.
  explicit Step(std::string_view text);

  // Returns a part of `value`, or text in `arena`. The result is empty if the value lacks what the step looks for.
  [[nodiscard]] std::string_view Apply(std::string_view value, TextArena& arena) const;

  bool operator==(const Step& other) const { return kind_ == other.kind_ && argument_ == other.argument_; }

  [[nodiscard]] const std::string& argument() const { return argument_; }
  [[nodiscard]] const std::optional<Regex>& regex() const { return regex_; }

 private:
  const StepKind* kind_;
  std::string argument_;
  std::optional<Regex> regex_;
};

// A percent sign that two hexadecimal digits do not follow stays as it is.
std::string_view PercentDecoded(std::string_view text, TextArena& arena);

}  // namespace headcount::readers
