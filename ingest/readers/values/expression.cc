#include "ingest/readers/values/expression.h"

#include <headcount/error.h>

#include <algorithm>

#include "util/text.h"

namespace headcount::readers {
namespace {

// This limits the steps of an alternative, the alternatives of an expression, and the expressions of a list.
constexpr size_t kMaxParts = 16;

// Returns the length of the group at the start of `text`, or 0 if there is none or it does not close.
size_t GroupLength(std::string_view text) {
  constexpr size_t kMaxDepth = 8;
  for (size_t at = 0, depth = 0; text.starts_with('(') && at < text.size();
       at += std::max<size_t>(1, Step::LengthAt(text.substr(at)))) {
    if (text[at] == '(' && ++depth > kMaxDepth) throw Error("the field " + Excerpt(text) + " nests over 8 parentheses");
    if (text[at] == ')' && --depth == 0) return at + 1;
  }
  return 0;
}

std::vector<std::string> SplitOutsideSteps(std::string_view text, std::string_view mark) {
  for (std::vector<std::string> parts;; text.remove_prefix(parts.back().size() + 1)) {
    if (parts.emplace_back(text.substr(0, FindOutsideSteps(text, mark))).size() == text.size()) return parts;
  }
}

Alternative ParseAlternative(std::string_view text) {
  size_t name_size = 0;
  std::vector<std::string_view> steps;
  for (size_t at = 0; at < text.size();) {
    if (const size_t length = Step::LengthAt(text.substr(at)); length > 0) {
      steps.push_back(text.substr(at, length));
      at += length;
    } else {
      name_size = ++at;  // A name may have colons, and even what looks like a step.
      steps.clear();
    }
  }
  if (steps.size() > kMaxParts) throw Error("the field " + Excerpt(text) + " has over 16 steps");
  const bool raw = std::erase(steps, ":raw") > 0;
  return {std::string(text.substr(0, name_size)), {steps.begin(), steps.end()}, raw, std::string(text)};
}

}  // namespace

Expression ParseExpression(std::string_view text) {
  const std::vector<std::string> parts = SplitOutsideSteps(text, "|");
  if (parts.size() > kMaxParts) throw Error("the field " + Excerpt(text) + " has over 16 alternatives");
  Expression expression;
  expression.reserve(parts.size());
  for (const std::string& part : parts) expression.push_back(ParseAlternative(parts.size() > 1 ? Trim(part) : part));
  return expression;
}

std::vector<std::string> SplitExpressions(std::string_view list) {
  std::vector<std::string> parts = SplitOutsideSteps(list, ",");
  if (parts.size() > kMaxParts) throw Error("the list " + Excerpt(list) + " has over 16 fields");
  return parts;
}

std::optional<std::string_view> InsideOfGroup(std::string_view field) {
  if (field.size() < 3 || GroupLength(field) != field.size()) return std::nullopt;
  return Trim(field.substr(1, field.size() - 2));
}

size_t FindOutsideSteps(std::string_view text, std::string_view marks) {
  size_t at = 0;
  // Only a field's name can be a group, so the parentheses of cs(Cookie) start none.
  for (bool at_field = true; at < text.size() && marks.find(text[at]) == std::string_view::npos;) {
    const size_t length = at_field && text[at] == '(' ? GroupLength(text.substr(at)) : Step::LengthAt(text.substr(at));
    at_field = text[at] == ',' || text[at] == '|' || (at_field && text[at] == ' ');
    at += std::max<size_t>(1, length);
  }
  return at;
}

std::optional<std::pair<std::string_view, std::string_view>> SplitAtStar(std::string_view path) {
  const std::string dotted = "." + std::string(path) + ".";
  const size_t at = dotted.find(".*.");
  if (at == std::string::npos) return std::nullopt;
  if (at != dotted.rfind(".*."))
    throw Error("the path " + Excerpt(path) + " has more than one *; give the other lists a number, as in items.0");
  return std::pair(path.substr(0, at - (at > 0 ? 1 : 0)), path.substr(std::min(at + 2, path.size())));
}

}  // namespace headcount::readers
