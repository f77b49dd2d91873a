// Parses field expressions, such as url:query(uid):lower|client.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/condition.h"
#include "ingest/readers/values/step.h"

namespace headcount::readers {

// A field of the file or a group in parentheses, and what is done to its value.
struct Alternative {
  std::string field;
  std::vector<Step> steps{};
  bool raw = false;    // The user has written :raw, and so means just this field and these values.
  std::string text{};  // It is the whole alternative, as it was written.

  bool operator==(const Alternative&) const = default;
};

// Its value is that of the first alternative that is not empty or null.
using Expression = std::vector<Alternative>;

// Any text is an expression: what is not a step or a bar belongs to a field's name. Throws if a step is invalid.
Expression ParseExpression(std::string_view text);
// Cuts a list of expressions at each comma that is not inside a step or a group.
std::vector<std::string> SplitExpressions(std::string_view list);
// Returns the list of expressions between the parentheses, if `field` is a group.
std::optional<std::string_view> InsideOfGroup(std::string_view field);

// Returns the position of the first of `marks` that is not inside a step or a group, or the size of the text.
size_t FindOutsideSteps(std::string_view text, std::string_view marks);

// A path may have one * for every element of a list. This returns the parts before and after it, without their dots.
// Throws if it has two.
std::optional<std::pair<std::string_view, std::string_view>> SplitAtStar(std::string_view path);

using internal::Condition;
// Its field may be an expression.
inline Condition ParseCondition(std::string_view text) { return {text, FindOutsideSteps(text, Condition::kOperators)}; }

}  // namespace headcount::readers
