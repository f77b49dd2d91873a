// Reads the logs that a user describes with --log-format or --pattern.
#include <headcount/error.h>

#include <optional>

#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/formats/log_template.h"
#include "ingest/readers/formats/server_log.h"
#include "ingest/readers/values/addresses.h"
#include "ingest/readers/values/step.h"

namespace headcount::readers {
namespace {

// The form that all values of a variable have.
enum class Shape : uint8_t { kAny, kNumber, kStatus, kIsoTime, kAddress };

Shape ShapeOf(const TemplateVariable& variable) {
  if (variable.name == "status") return Shape::kStatus;
  if (variable.name == "time_iso8601") return Shape::kIsoTime;
  if (variable.example.empty() || variable.name == "time") return Shape::kAny;
  if (variable.name.ends_with("_addr")) return Shape::kAddress;
  return IsDigit(variable.example.front()) ? Shape::kNumber : Shape::kAny;
}

// This looks at only a byte or two, which is enough to tell a line of another kind. An address may be a host's name.
[[gnu::always_inline]] inline bool MayHaveShape(std::string_view value, Shape shape) {
  if (shape == Shape::kAny || shape == Shape::kAddress || value.empty() || value == "-") return true;
  return IsDigit(value[0]) && (shape != Shape::kStatus || value.size() == 3) &&
         (shape != Shape::kIsoTime || (value.size() >= 10 && value[4] == '-'));
}

// Finds where one variable's value ends. It is made once from the template, so that a line needs few decisions.
struct Extent {
  enum class Rule : uint8_t {
    kUntilText,   // The value ends where `after` first occurs.
    kUntilQuote,  // The same, but `after` starts with a quote, which may be escaped inside the value.
    kAddress,     // The value is a host and `after` starts with a colon, which an IPv6 address has too.
    kBefore,      // The next variable follows directly, and starts with `stop`. Otherwise it ends at `end`.
    kOneMark,     // The value is `stop` or nothing.
    kLast,        // The value ends at `stop`, or with the line.
    kLastWord,    // The value ends at a blank or at any usual separator, or with the line.
    kUntilShape,  // The value may hold spaces, and ends before the first word that has the shape `next`.
  };

  Rule rule = Rule::kUntilText;
  Shape shape = Shape::kAny;
  Shape next = Shape::kAny;
  std::string after;
  char stop = ' ';
  char end = ' ';
  uint8_t own_stops = 0;  // The value itself holds `stop` this many times.
  bool one_word = false;  // A space in the value shows that the line has another layout.
  bool is_list = false;   // The value goes on after ", " and " : ".
};

bool IsFreeText(std::string_view name) {
  return name == "http_user_agent" || name == "http_cookie" || name == "request_body" || name == "request" ||
         name == "remote_user";
}

// Returns the character that each value of the variable starts with, unless it is empty. Returns 0 if there is none.
char FirstCharacterOf(std::string_view name) {
  if (name == "uri" || name == "request_uri" || name == "document_uri") return '/';
  return name == "is_args" || name == "%q" ? '?' : '\0';
}

// Returns what would part the last variable from further fields, judging by the text `before` it.
char SeparatorAfterLast(std::string_view name, std::string_view before) {
  if (!before.empty() && std::string_view("|\t;^").find(before.back()) != std::string_view::npos) return before.back();
  const bool has_punctuation = IsFreeText(name) || name.ends_with("forwarded_for") || name.starts_with("upstream_") ||
                               name.ends_with("uri") || name == "http_referer" || name == "args" ||
                               name == "query_string" || name == "%q";
  const size_t at = before.find_first_of(has_punctuation ? "|\t^" : "|\t^;,&");
  if (at != std::string_view::npos && !before.substr(0, at).ends_with(' ')) return before[at];
  return IsFreeText(name) ? '\n' : ' ';
}

Extent ExtentOf(const LogTemplate& layout, size_t i) {
  const TemplateVariable& variable = layout.variables[i];
  const std::string& name = variable.name;
  const bool last = i + 1 == layout.variables.size();
  Extent extent{.shape = ShapeOf(variable), .after = variable.after};
  if (name == "is_args" && variable.after.empty()) {
    extent.rule = Extent::Rule::kOneMark;
    extent.stop = '?';
  } else if (last) {
    // Text after the last field is ignored. Without such text, it is parted from more fields as the others are.
    const std::string& before = i > 0 ? layout.variables[i - 1].after : layout.before;
    extent.rule = variable.after.starts_with('"') ? Extent::Rule::kUntilQuote : Extent::Rule::kLast;
    extent.after = variable.after.substr(0, extent.rule == Extent::Rule::kLast ? 0 : 1);
    extent.stop = variable.after.empty() ? SeparatorAfterLast(name, before) : variable.after.front();
    if (variable.after.empty() && name != "time" && !variable.example.empty() &&
        variable.example.find(' ') == std::string::npos) {
      extent.rule = Extent::Rule::kLastWord;
      extent.stop = ' ';
    }
  } else if (variable.after.empty()) {
    extent.rule = Extent::Rule::kBefore;
    extent.stop = FirstCharacterOf(layout.variables[i + 1].name);
    if (extent.stop == '\0') {
      throw Error("--log-format has nothing between " + Excerpt(name) + " and " +
                  Excerpt(layout.variables[i + 1].name) +
                  ", so they cannot be told apart; write them as one variable with any name");
    }
    while (i + 1 < layout.variables.size() && layout.variables[i].after.empty()) ++i;
    if (!layout.variables[i].after.empty()) extent.end = layout.variables[i].after.front();
  } else {
    extent.stop = variable.after.front();
    if (extent.stop == '"') extent.rule = Extent::Rule::kUntilQuote;
    if (extent.stop == ':' && (name.ends_with("_addr") || name.ends_with("host"))) extent.rule = Extent::Rule::kAddress;
    extent.next = ShapeOf(layout.variables[i + 1]);
    if (variable.after == " " && (name == "http_user_agent" || name == "http_cookie") && extent.next != Shape::kAny)
      extent.rule = Extent::Rule::kUntilShape;
  }
  const std::string_view example =
      name == "request" && variable.after == " " ? "GET / HTTP/1.1" : std::string_view(variable.example);
  if (extent.rule != Extent::Rule::kBefore)
    extent.own_stops = static_cast<uint8_t>(std::ranges::count(example, extent.stop));
  extent.is_list = extent.stop == ' ' && (name.ends_with("forwarded_for") || name.starts_with("upstream_"));
  // Whatever is first on the line would otherwise take in a prefix from syslog.
  const bool opens_line = i == 0 && layout.before.empty() && !IsFreeText(name) && !name.ends_with("forwarded_for") &&
                          !name.starts_with("upstream_");
  extent.one_word = (!example.empty() || opens_line) && example.find(' ') == std::string_view::npos;
  return extent;
}

class TemplateParser final : public LogParser {
 public:
  explicit TemplateParser(std::string_view log_format) : layout_(ParseLogTemplate(log_format)) {
    for (size_t i = 0; i < layout_.variables.size(); ++i) extents_.push_back(ExtentOf(layout_, i));
    checks_shapes_ =
        std::ranges::any_of(extents_, [](const Extent& extent) { return !MayHaveShape("x", extent.shape); });
    request_ = IndexOf({"request"});
    url_ = IndexOf({"request_uri"});
    path_ = IndexOf({"uri", "document_uri"});
    query_ = IndexOf({"args", "query_string", "%q"});
    address_ = IndexOf({"remote_addr", "realip_remote_addr", "proxy_protocol_addr"});
    forwarded_ = IndexOf({"http_x_forwarded_for", "proxy_add_x_forwarded_for"});
    const auto offer = [&](LogField field, std::optional<size_t> index) {
      if (index) Offer(std::string(kLogFieldNames[field]), *index);
    };
    const auto derived = [](bool known, LogField field) { return known ? std::optional<size_t>(field) : std::nullopt; };
    offer(kClient, derived(address_ || forwarded_, kClient));
    offer(kUser, IndexOf({"remote_user"}));
    FindPartsOfTime();
    const std::optional<size_t> whole_time = IndexOf({"msec", "time_iso8601", "time_local"});
    if (whole_time || time_parts_.size() < 2) time_parts_.clear();
    offer(kTime, whole_time ? whole_time : time_parts_.empty() ? IndexOf({"time"}) : kTime);
    offer(kMethod, request_ ? kMethod : IndexOf({"request_method"}));
    offer(kUrl, derived(request_ || url_ || path_, kUrl));
    offer(kPath, derived(request_ || url_ || path_, kPath));
    offer(kStatus, IndexOf({"status"}));
    offer(kBytes, IndexOf({"body_bytes_sent", "bytes_sent"}));
    offer(kReferer, IndexOf({"http_referer"}));
    offer(kAgent, IndexOf({"http_user_agent"}));
    offer(kHost, IndexOf({"host", "http_host", "server_name"}));
    offer(kForwarded, forwarded_);
    for (size_t i = 0; i < layout_.variables.size(); ++i) {
      const std::string& name = layout_.variables[i].name;
      if (std::ranges::count(fields(), name, &Field::name) == 0) Offer(name, kFirstOwnField + i);
    }
  }

  LineKind Read(std::string_view text, LogLine& line) const override {
    if (!text.starts_with(layout_.before)) return LineKind::kUnreadable;
    // No variable starts as Docker's JSON or a syslog priority does.
    if (layout_.before.empty() && (text.starts_with("{\"") || (text.size() > 1 && text[0] == '<' && IsDigit(text[1]))))
      return LineKind::kUnreadable;
    text.remove_prefix(layout_.before.size());
    std::string_view* value = &line[kFirstOwnField];
    for (const Extent& extent : extents_) {
      const size_t size = SizeOfValue(extent, text);
      if (size == std::string_view::npos) return LineKind::kUnreadable;
      *value = {text.data(), size};
      if (!MayHaveShape(*value, extent.shape)) return LineKind::kUnreadable;
      if (extent.one_word && extent.stop != ' ' && value->find(' ') != std::string_view::npos)
        return LineKind::kUnreadable;
      ++value;
      text.remove_prefix(size + extent.after.size());
    }
    if (address_ || forwarded_)
      line[kClient] = WithoutPortIfCertain(address_ ? line[*address_] : FirstOfList(line[forwarded_.value_or(0)]));
    // Almost any line fits a format without a number or a time, but a date or a path is no client.
    if (!checks_shapes_ && address_ && line[kClient].find('/') != std::string_view::npos) return LineKind::kUnreadable;
    for (const size_t part : time_parts_)
      line[kTime] = part == time_parts_.front() ? line[part] : line.arena.Keep(line[kTime], " ", line[part]);
    if (request_) line.SetRequest(line[*request_]);
    if (!request_ && (line.wanted & (1U << kUrl | 1U << kPath)) != 0) SetUrlFromParts(line);
    return LineKind::kRequest;
  }

 private:
  // Returns the index in a LogLine of the first of these variables that the template has.
  [[nodiscard]] std::optional<size_t> IndexOf(std::initializer_list<std::string_view> names) const {
    for (const std::string_view name : names) {
      const auto found = std::ranges::find(layout_.variables, name, &TemplateVariable::name);
      if (found != layout_.variables.end())
        return kFirstOwnField + static_cast<size_t>(found - layout_.variables.begin());
    }
    return std::nullopt;
  }

  // Apache may write the date, the time of day and the offset in directives of their own, anywhere on the line.
  void FindPartsOfTime() {
    int found = 0;
    for (const int part : {1, 2, 4}) {
      const auto variable = std::ranges::find_if(layout_.variables, [&](const TemplateVariable& each) {
        return (each.time_parts & part) != 0 && (each.time_parts & found) == 0;
      });
      if (variable == layout_.variables.end()) continue;
      found |= variable->time_parts;
      time_parts_.push_back(kFirstOwnField + static_cast<size_t>(variable - layout_.variables.begin()));
    }
  }

  void SetUrlFromParts(LogLine& line) const {
    if (url_) return line.SetUrl(line[*url_]);
    if (!path_) return;
    const std::string_view query = query_ ? line[*query_] : std::string_view();
    line[kPath] = line[kUrl] = line[*path_];
    if (!query.empty() && query != "-")
      line[kUrl] = line.arena.Keep(line[kPath], query.starts_with('?') ? "" : "?", query);
  }

  // Returns npos if the line does not fit.
  [[gnu::always_inline]] static size_t SizeOfValue(const Extent& extent, std::string_view text) {
    switch (extent.rule) {
      case Extent::Rule::kOneMark: return text.starts_with(extent.stop) ? 1 : 0;
      case Extent::Rule::kBefore: return std::min({text.find(extent.stop), text.find(extent.end), text.size()});
      case Extent::Rule::kAddress: {
        if (const size_t first = text.find(':'); text.substr(0, first).find('.') != std::string_view::npos)
          return text.find(extent.after);
        const size_t colon = text.substr(0, text.find_first_not_of("0123456789abcdefABCDEF.:[]")).rfind(':');
        return colon != std::string_view::npos && text.substr(colon).starts_with(extent.after)
                   ? colon
                   : text.find(extent.after);
      }
      case Extent::Rule::kLastWord: return static_cast<size_t>(std::ranges::find_if(text, EndsLastWord) - text.begin());
      case Extent::Rule::kUntilShape: return SizeBeforeShape(extent.next, text);
      default: break;
    }
    // Many values are a dash, for which a call of memchr would cost more than it saves.
    if (text.size() > 1 && text[0] == '-' && text[1] == extent.stop && extent.stop != '-' && extent.own_stops == 0 &&
        !extent.is_list && IsFollowedBy(text, 1, extent.after))
      return 1;
    size_t own_stops = extent.own_stops;
    for (size_t at = 0;; ++at) {
      at = extent.rule == Extent::Rule::kUntilQuote ? FindBareQuote(text, at) : text.find(extent.stop, at);
      if (at == std::string_view::npos) return extent.rule == Extent::Rule::kLast && own_stops == 0 ? text.size() : at;
      if (own_stops > 0) {
        --own_stops;
      } else if ((!extent.is_list || !ListGoesOn(text, at)) && IsFollowedBy(text, at, extent.after)) {
        return at;
      } else if (extent.one_word && extent.stop == ' ' && !extent.is_list) {
        return std::string_view::npos;
      }
    }
  }

  static bool EndsLastWord(char c) { return IsBlank(c) || c == ',' || c == '|' || c == ';' || c == '^' || c == '&'; }

  static size_t SizeBeforeShape(Shape shape, std::string_view text) {
    for (size_t at = text.find(' '); at != std::string_view::npos; at = text.find(' ', at + 1)) {
      const std::string_view word = text.substr(at + 1, text.find(' ', at + 1) - at - 1);
      if (shape == Shape::kAddress ? IsAddress(word)
                                   : !word.empty() && IsDigit(word.back()) && MayHaveShape(word, shape))
        return at;
    }
    return text.find(' ');
  }

  // These texts are a few bytes long, so a loop beats a call of memcmp.
  static bool IsFollowedBy(std::string_view text, size_t at, std::string_view after) {
    if (text.size() - at < after.size()) return false;
    for (size_t i = 1; i < after.size(); ++i) {
      if (text[at + i] != after[i]) return false;
    }
    return true;
  }

  static bool ListGoesOn(std::string_view text, size_t space) {
    return text.substr(0, space).ends_with(',') || text.substr(0, space).ends_with(" :") ||
           text.substr(space).starts_with(" : ");
  }

  LogTemplate layout_;
  std::vector<Extent> extents_;
  bool checks_shapes_ = false;
  std::vector<size_t> time_parts_;
  std::optional<size_t> request_;
  std::optional<size_t> url_;
  std::optional<size_t> path_;
  std::optional<size_t> query_;
  std::optional<size_t> address_;
  std::optional<size_t> forwarded_;
};

class PatternParser final : public LogParser {
 public:
  explicit PatternParser(std::string_view pattern) : regex_(pattern) {
    if_unreadable = Finding::kNoMatch;
    const std::vector<std::string>& names = regex_.group_names();
    for (size_t group = 1; group < names.size(); ++group) {
      if (names[group].empty()) continue;
      Offer(names[group], kFirstOwnField + group);
      groups_ = group + 1;
    }
    if (groups_ == 0) throw Error("--pattern has no named group; write each field as (?P<NAME>...)");
    if (groups_ > Regex::kMaxGroups)
      throw Error("--pattern has over 63 groups; write (?:...) for those that are not fields");
  }

  LineKind Read(std::string_view text, LogLine& line) const override {
    return regex_.Search(text, line.values.subspan(kFirstOwnField, groups_)) ? LineKind::kRequest
                                                                             : LineKind::kUnreadable;
  }

 private:
  Regex regex_;
  size_t groups_ = 0;
};

}  // namespace

std::shared_ptr<const LogParser> MakeTemplateParser(std::string_view log_format) {
  return std::make_shared<TemplateParser>(log_format);
}
std::shared_ptr<const LogParser> MakePatternParser(std::string_view pattern) {
  return std::make_shared<PatternParser>(pattern);
}

}  // namespace headcount::readers
