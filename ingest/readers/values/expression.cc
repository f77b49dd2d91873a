#include "ingest/readers/values/expression.h"

#include <headcount/error.h>

#include <charconv>
#include <cmath>
#include <limits>

#include "util/text.h"

namespace headcount::readers {
namespace {

// This limits the steps of an alternative, the alternatives of an expression, and the expressions of a list.
constexpr size_t kMaxParts = 16;

// Returns the position of the first of `marks` that is not inside a step, or the size of the text.
size_t FindOutsideSteps(std::string_view text, std::string_view marks) {
  size_t at = 0;
  while (at < text.size() && marks.find(text[at]) == std::string_view::npos)
    at += std::max<size_t>(1, Step::LengthAt(text.substr(at)));
  return at;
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
  return {std::string(text.substr(0, name_size)), {steps.begin(), steps.end()}};
}

std::optional<long double> NumberIn(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto read = [&](auto number) -> std::optional<long double> {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) return std::nullopt;
    return number;
  };
  const std::optional<long double> whole = text.starts_with('-') ? read(int64_t{}) : read(uint64_t{});
  return whole ? whole : read(double{});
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

Condition::Condition(std::string_view text) : text_(text) {
  const auto refuse = [&](const std::string& cause) { throw Error("--where " + Excerpt(text) + " " + cause); };
  const size_t at = FindOutsideSteps(text, "=~<>");
  negated_ = at > 0 && at < text.size() && text[at - 1] == '!';
  const std::string_view before = text.substr(0, at - (negated_ ? 1 : 0));
  field_ = Trim(before);
  if (at == text.size() || field_.empty() || (negated_ && text[at] != '=' && text[at] != '~'))
    refuse("is not FIELD OP VALUE, as in status=200; OP is one of = != ~ !~ < <= > >=");
  const char sign = text[at];
  std::string_view value = text.substr(at + 1);
  if (sign == '<' || sign == '>') {
    if_less_ = sign == '<';
    if_equal_ = value.starts_with('=');
    const std::optional<long double> number = NumberIn(Trim(value.substr(if_equal_ ? 1 : 0)));
    if (!number) refuse("compares with something that is not a number; for times, use --from and --to");
    number_ = number.value_or(0);
    const double far = if_less_ ? std::numeric_limits<double>::lowest() : std::numeric_limits<double>::max();
    const auto nearest = static_cast<double>(number_);
    const double end = Compares(nearest) ? nearest : std::nextafter(nearest, 2 * far);
    interval_ = if_less_ ? Interval{far, end} : Interval{end, far};
    return;
  }
  if (sign == '=' && (value.starts_with('=') || value.starts_with('~')))
    refuse("has an unknown operator; use = for a list of patterns, or ~ for a regular expression");
  if (before.ends_with(' ')) value = Trim(value);
  if (sign == '~') {
    regex_.emplace(value);
    return;
  }
  for (const std::string& pattern : internal::StreamPattern::Split(value)) patterns_.emplace_back(pattern);
  if (patterns_.empty()) patterns_.emplace_back("");
}

bool Condition::Holds(std::string_view value) const {
  if (regex_) return regex_->Search(value) != negated_;
  if (!patterns_.empty())
    return std::ranges::any_of(patterns_, [&](const auto& pattern) { return pattern.Matches(value); }) != negated_;
  const std::optional<long double> number = NumberIn(Trim(value));
  return number && Compares(*number);
}

bool Condition::MayHoldBetween(int64_t lowest, int64_t highest) const {
  if (interval_) return Compares(static_cast<long double>(if_less_ ? lowest : highest));
  if (lowest == highest) return Holds(std::to_string(lowest));
  return regex_ || negated_ || std::ranges::any_of(patterns_, [&](const internal::StreamPattern& pattern) {
           const std::optional<long double> number = NumberIn(pattern.prefix());
           return !pattern.literal() || (number && *number >= static_cast<long double>(lowest) &&
                                         *number <= static_cast<long double>(highest));
         });
}

bool Condition::MayHoldBetween(std::string_view lowest, std::string_view highest) const {
  if (lowest == highest) return Holds(lowest);
  return patterns_.empty() || negated_ || std::ranges::any_of(patterns_, [&](const internal::StreamPattern& pattern) {
           return pattern.prefix() <= highest && pattern.prefix() >= lowest.substr(0, pattern.prefix().size());
         });
}

bool Condition::Lists(std::string_view text) const {
  return std::ranges::any_of(patterns_,
                             [&](const auto& pattern) { return pattern.literal() && pattern.prefix() == text; });
}

}  // namespace headcount::readers
