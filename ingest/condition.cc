#include "ingest/condition.h"

#include <headcount/error.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "util/text.h"

namespace headcount::internal {
namespace {

constexpr size_t kMaxValuesTracked = 64;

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

// Removes each backslash before a character that would make a value look like SQL. A pattern keeps its own escapes.
std::string WithoutSqlEscapes(std::string_view text) {
  std::string pattern;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size()) {
      const std::string_view rest = text.substr(++i);
      const bool is_curly_quote = rest.starts_with("‘") || rest.starts_with("“");
      if (!is_curly_quote && std::string_view("'\" =~&|AOao").find(rest[0]) == std::string_view::npos) pattern += '\\';
    }
    pattern += text[i];
  }
  return pattern;
}

// Returns the first AND or OR that is not escaped. In small letters it may be part of a name, such as Trinidad and
// Tobago, unless another operator follows.
std::string_view FindConnective(std::string_view list) {
  for (const std::string_view word : {" AND ", " OR ", " && ", " || ", " and ", " or ", "&&"}) {
    const size_t at = list.find(word);
    if (at == std::string_view::npos || list.substr(0, at).ends_with('\\')) continue;
    if ((word[0] == ' ' && word[1] < 'a') || list.find_first_of("=<>~", at) != std::string_view::npos)
      return Trim(word);
  }
  return {};
}

}  // namespace

Condition::Value::Value(std::string written)
    : text(std::move(written)),
      pattern(WithoutZeroFraction(WithoutSqlEscapes(text))),
      is_boolean(SameLetters(text, "true") || SameLetters(text, "false")) {}

bool Condition::Value::Matches(std::string_view value, bool is_null) const {
  if (text.empty()) return is_null || value.empty();
  if (is_boolean) return SameLetters(value, text);
  return pattern.Matches(pattern.literal() && value.ends_with('0') ? WithoutZeroFraction(value) : value);
}

void Condition::RefuseSql(std::string_view list) const {
  const std::string start = field_ + (negated_ ? "!=" : "=");
  const auto refuse = [&](const std::string& cause, const std::string& remedy, const std::string& escape) {
    throw Error("--where " + Excerpt(text_) + " " + cause + "; " + remedy + ", or write " + escape +
                " if that is part of the value");
  };
  if (const std::string word(FindConnective(list)); !word.empty()) {
    refuse("has " + word, "repeat --where for conditions that must all hold, and list values as in " + start + "A,B",
           "\\" + word);
  }
  std::vector<std::string> values = StreamPattern::Split(list);
  const bool spaced =
      std::any_of(values.begin() + 1, values.end(), [](const auto& each) { return each.starts_with(' '); });
  bool quoted = false;
  for (std::string& value : values) {
    value = Trim(value);
    // A word processor makes quotes curly.
    if ((value.starts_with("‘") && value.ends_with("’")) || (value.starts_with("“") && value.ends_with("”"))) {
      quoted = true;
      value = value.substr(3, value.size() - 6);
    }
    if (value.empty() || (value.front() != '\'' && value.front() != '"') || !Trim(list).ends_with(value.front()))
      continue;
    quoted = true;
    value = value.substr(1, value.size() - (value.back() == value.front() && value.size() > 1 ? 2 : 1));
  }
  const std::string right = "write " + start + Joined(values, ",");
  if (list.starts_with('=')) refuse("has ==", "write " + start + std::string(Trim(list.substr(1))), "\\=");
  if (quoted) refuse("has a value in quotes", right, "\\ before the first quote");
  if (spaced) refuse("has a space after a comma", right, "\\, for the comma");
}

Condition::Condition(std::string_view text, size_t at) : text_(text) {
  const auto refuse = [&](const std::string& cause) { throw Error("--where " + Excerpt(text) + " " + cause); };
  negated_ = at > 0 && at < text.size() && text[at - 1] == '!';
  const std::string_view before = text.substr(0, at - (negated_ ? 1 : 0));
  field_ = Trim(before);
  if (at == text.size() || field_.empty() || (negated_ && text[at] != '=' && text[at] != '~') ||
      text.substr(at).starts_with("<>"))
    refuse("is not FIELD OP VALUE, as in status=200; OP is one of = != ~ !~ < <= > >=");
  const char sign = text[at];
  std::string_view value = text.substr(at + 1);
  if (sign == '<' || sign == '>') {
    if_less_ = sign == '<';
    if_equal_ = value.starts_with('=');
    const std::optional<long double> number = NumberIn(Trim(value.substr(if_equal_ ? 1 : 0)));
    if (!number && !FindConnective(value).empty()) RefuseSql(value);
    if (!number) refuse("compares with something that is not a number; for times, use --from and --to");
    number_ = number.value_or(0);
    const double far = if_less_ ? std::numeric_limits<double>::lowest() : std::numeric_limits<double>::max();
    const auto nearest = static_cast<double>(number_);
    const double end = Compares(nearest) ? nearest : std::nextafter(nearest, 2 * far);
    interval_ = if_less_ ? Interval{far, end} : Interval{end, far};
    return;
  }
  if (sign == '=' && value.starts_with('~'))
    refuse("has an unknown operator; use = for a list of patterns, or ~ for a regular expression");
  if (before.ends_with(' ')) value = Trim(value);
  if (sign == '~') {
    regex_.emplace(value);
    return;
  }
  RefuseSql(value);
  for (std::string& each : StreamPattern::Split(value)) values_.emplace_back(std::move(each));
}

bool Condition::Holds(std::string_view value, bool is_null) const {
  if (regex_) return regex_->Search(value) != negated_;
  if (!values_.empty())
    return std::ranges::any_of(values_, [&](const Value& each) { return each.Matches(value, is_null); }) != negated_;
  const std::optional<long double> number = is_null ? std::nullopt : NumberIn(Trim(value));
  return number && Compares(*number);
}

std::vector<std::string> Condition::values() const {
  std::vector<std::string> texts(negated_ ? 0 : std::min(values_.size(), kMaxValuesTracked));
  for (size_t i = 0; i < texts.size(); ++i) texts[i] = values_[i].text;
  return texts;
}

std::vector<std::string> Condition::prefixes() const {
  std::vector<std::string> texts;
  for (const Value& each : values_) {
    if (negated_ || each.is_boolean || each.pattern.prefix().empty()) return {};
    texts.push_back(each.pattern.prefix());
  }
  return texts;
}

uint64_t Condition::ValuesMatching(std::string_view value, bool is_null) const {
  uint64_t bits = 0;
  for (size_t i = 0; i < std::min(values_.size(), kMaxValuesTracked); ++i)
    bits |= values_[i].Matches(value, is_null) ? uint64_t{1} << i : 0;
  return bits;
}

bool Condition::MayHoldBetween(int64_t lowest, int64_t highest) const {
  if (interval_) return Compares(static_cast<long double>(if_less_ ? lowest : highest));
  if (lowest == highest) return Holds(std::to_string(lowest));
  return regex_ || negated_ || std::ranges::any_of(values_, [&](const Value& each) {
           const std::optional<long double> number = NumberIn(each.pattern.prefix());
           return !each.pattern.literal() || (number && *number >= static_cast<long double>(lowest) &&
                                              *number <= static_cast<long double>(highest));
         });
}

bool Condition::MayHoldBetween(std::string_view lowest, std::string_view highest) const {
  if (lowest == highest) return Holds(lowest);
  return values_.empty() || negated_ || std::ranges::any_of(values_, [&](const Value& each) {
           const std::string& prefix = each.pattern.prefix();
           return each.is_boolean || (prefix <= highest && prefix >= lowest.substr(0, prefix.size()));
         });
}

}  // namespace headcount::internal
