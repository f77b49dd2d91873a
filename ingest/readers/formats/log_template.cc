#include "ingest/readers/formats/log_template.h"

#include <headcount/error.h>

#include <array>
#include <optional>
#include <span>
#include <utility>

#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kMaxTemplateBytes = 16'384;
constexpr size_t kMaxVariables = 200;

using NamePair = std::pair<std::string_view, std::string_view>;

constexpr auto kExamples = std::to_array<NamePair>({
    {"time_local", "14/Mar/2024:01:10:20 +0000"},
    {"time_iso8601", "2024-03-14T01:10:20+00:00"},
    {"msec", "1.0"},
    {"remote_addr", "x"},
    {"realip_remote_addr", "x"},
    {"server_addr", "x"},
    {"proxy_protocol_addr", "x"},
    {"remote_port", "1"},
    {"server_port", "1"},
    {"host", "x"},
    {"server_name", "x"},
    {"status", "1"},
    {"body_bytes_sent", "1"},
    {"bytes_sent", "1"},
    {"request_time", "1.0"},
    {"server_protocol", "HTTP/1.1"},
});

constexpr auto kApacheDirectives = std::to_array<NamePair>({
    {"a", "remote_addr"},
    {"h", "remote_addr"},
    {"A", "server_addr"},
    {"u", "remote_user"},
    {"r", "request"},
    {"m", "request_method"},
    {"U", "uri"},
    {"q", "%q"},
    {"H", "server_protocol"},
    {"s", "status"},
    {"b", "body_bytes_sent"},
    {"B", "body_bytes_sent"},
    {"O", "bytes_sent"},
    {"I", "request_length"},
    {"v", "server_name"},
    {"V", "host"},
    {"p", "server_port"},
});

std::string_view LookUp(std::span<const NamePair> table, std::string_view key) {
  const auto found = std::ranges::find(table, key, &NamePair::first);
  return found != table.end() ? found->second : std::string_view();
}

bool IsNameCharacter(char c) { return IsLetter(c) || IsDigit(c) || c == '_'; }

// Both servers write a quote, a tab and a backslash in a string with a backslash in front.
void AppendUnescaped(std::string_view& text, std::string& out) {
  const bool escape =
      text.size() > 1 && text[0] == '\\' && std::string_view("\"'\\tn").find(text[1]) != std::string_view::npos;
  if (!escape) {
    out += text[0];
  } else if (text[1] != 'n') {
    out += text[1] == 't' ? '\t' : text[1];
  }
  text.remove_prefix(escape ? 2 : 1);
}

// Joins the quoted strings of a directive. Returns how many there were. Bare words are names and options.
size_t JoinStrings(std::string_view text, std::string& joined) {
  size_t strings = 0;
  while (!(text = Trim(text)).empty() && text.front() != ';') {
    const char quote = text.front();
    if (quote == '#') {
      TakeLine(text);
    } else if (quote == '"' || quote == '\'') {
      for (text.remove_prefix(1); !text.empty() && text.front() != quote;) {
        if (text.starts_with("\\\n")) text.remove_prefix(2);  // Apache continues a line this way.
        if (!text.empty() && text.front() != quote) AppendUnescaped(text, joined);
      }
      text.remove_prefix(text.empty() ? 0 : 1);
      ++strings;
    } else {
      const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n;"));
      if (word.find_first_of("$%") != std::string_view::npos) {
        joined += word;
        ++strings;
      }
      text.remove_prefix(word.size());
    }
  }
  return strings;
}

// Returns the format itself, whether or not `text` has the directive's name and its quotes.
std::string WithoutDirective(std::string_view text) {
  const std::string_view trimmed = Trim(text);
  const std::string_view word = trimmed.substr(0, trimmed.find_first_of(" \t\r\n"));
  std::string joined;
  const size_t strings = JoinStrings(trimmed, joined);
  if (word == "log_format" || SameLetters(word, "LogFormat") || SameLetters(word, "CustomLog")) return joined;
  // "$remote_addr" "$request" is a format whose values are quoted, but "%h %t" is a quoted format.
  const auto variables = std::ranges::count_if(joined, [](char c) { return c == '$' || c == '%'; });
  if (trimmed.starts_with('\'') ||
      (trimmed.starts_with('"') && (trimmed.ends_with(';') || (strings == 1 && variables > 1))))
    return joined;
  // A format's name and options may come before its strings, as in: main escape=json '...';
  const size_t quote = trimmed.find_first_of("'\"$%");
  if (quote != std::string_view::npos && quote > 0 && IsSpace(trimmed[quote - 1]) &&
      (trimmed[quote] == '\'' || trimmed[quote] == '"') && std::ranges::all_of(word, IsNameCharacter) &&
      (trimmed.ends_with(';') || (trimmed.ends_with('\'') && std::cmp_greater(variables, strings))))
    return joined;
  joined.clear();
  while (!text.empty()) AppendUnescaped(text, joined);
  return joined;
}

// Takes $name or ${name} off the front of `text`.
std::optional<TemplateVariable> TakeNginxVariable(std::string_view& text) {
  if (!text.starts_with('$')) return std::nullopt;
  const size_t braces = text.starts_with("${") ? 1 : 0;
  const std::string_view rest = text.substr(1 + braces);
  std::string name(rest.begin(), std::ranges::find_if_not(rest, IsNameCharacter));
  if (name.empty() || (braces > 0 && !rest.substr(name.size()).starts_with('}'))) return std::nullopt;
  text.remove_prefix(1 + name.size() + 2 * braces);
  std::ranges::transform(name, name.begin(), ToLower);
  return TemplateVariable{name};
}

TemplateVariable ApacheTime(std::string_view format) {
  for (const std::string_view prefix : {"begin:", "end:"}) {
    if (format.starts_with(prefix)) format.remove_prefix(prefix.size());
  }
  if (format.ends_with("sec") || format.ends_with("sec_frac")) return {"time", "1"};
  // The example only has to have the same punctuation as a real time.
  std::string example;
  for (size_t i = 0; i < format.size(); ++i) {
    constexpr auto kCompound = std::to_array<NamePair>({{"F", "1-1-1"},
                                                        {"T", "1:1:1"},
                                                        {"X", "1:1:1"},
                                                        {"R", "1:1"},
                                                        {"D", "1/1/1"},
                                                        {"r", "1:1:1 x"},
                                                        {"c", "x x 1 1:1:1 1"}});
    if (format[i] != '%') {
      example += format[i];
    } else {
      const std::string_view compound = LookUp(kCompound, format.substr(++i, 1));
      example += compound.empty() ? "1" : compound;
    }
  }
  const auto has = [&](std::string_view letters) {
    return std::ranges::any_of(letters, [&](char c) { return format.find(std::string{'%', c}) != std::string::npos; });
  };
  return {"time", example, {}, (has("YyFDcsx") ? 1 : 0) | (has("HITXRrcs") ? 2 : 0) | (has("zZs") ? 4 : 0)};
}

// Takes a directive such as %h, %>s or %400,501{User-agent}i off the front of `text`.
std::optional<TemplateVariable> TakeApacheDirective(std::string_view& text) {
  if (!text.starts_with('%')) return std::nullopt;
  size_t at = std::min(text.find_first_not_of("<>!,0123456789", 1), text.size());
  std::string argument;
  if (text.substr(at).starts_with('{')) {
    const size_t close = text.find('}', at);
    if (close == std::string_view::npos) return std::nullopt;
    argument = text.substr(at + 1, close - at - 1);
    at = std::min(text.find_first_not_of("<>", close + 1), text.size());
  }
  const std::string_view letter = text.substr(at, text.substr(at).starts_with('^') ? 3 : 1);
  if (letter.empty() || !IsLetter(letter.back())) return std::nullopt;
  const std::string written(text.substr(0, at + letter.size()));
  text.remove_prefix(written.size());
  if (letter == "t") return argument.empty() ? TemplateVariable{"%t"} : ApacheTime(argument);
  std::ranges::transform(argument, argument.begin(), [](char c) { return c == '-' ? '_' : ToLower(c); });
  if (letter == "i") return TemplateVariable{"http_" + argument};
  if (letter == "o") return TemplateVariable{"sent_http_" + argument};
  if (letter == "C") return TemplateVariable{"cookie_" + argument};
  if (letter == "p" && argument == "remote") return TemplateVariable{"remote_port"};
  if (letter == "a" && argument == "c") return TemplateVariable{"realip_remote_addr"};
  if (letter == "h" && argument == "c") return TemplateVariable{"realip_remote_addr"};
  // The final status differs from the first after an internal redirect.
  if (letter == "s" && written.find('>') == std::string::npos && text.find(">s") != std::string_view::npos)
    return TemplateVariable{written, "1"};
  const std::string_view name = LookUp(kApacheDirectives, letter);
  return TemplateVariable{name.empty() ? written : std::string(name)};
}

void AddVariable(TemplateVariable variable, LogTemplate& layout) {
  TemplateVariable* const last = layout.variables.empty() ? nullptr : &layout.variables.back();
  if (variable.name == "%t") {  // It writes its own brackets.
    (last != nullptr ? last->after : layout.before) += '[';
    variable = {"time_local", {}, "]"};
  }
  if (variable.name == "time" && last != nullptr && last->name == "time" && last->after.size() <= 1 &&
      (last->after.empty() || variable.time_parts == 0 || last->time_parts == 0)) {
    last->time_parts |= variable.time_parts;
    last->example +=
        std::exchange(last->after, {}) + variable.example;  // Apache needs several directives for one time.
    return;
  }
  if (variable.example.empty()) variable.example = LookUp(kExamples, variable.name);
  layout.variables.push_back(std::move(variable));
}

}  // namespace

bool IsServersOwn(const TemplateVariable& variable) {
  constexpr auto kPrefixes = std::to_array<std::string_view>(
      {"arg_", "cookie_", "http_", "remote_", "request", "sent_http_", "ssl_", "uid_", "upstream_", "uri"});
  return !variable.example.empty() ||
         std::ranges::any_of(kPrefixes, [&](std::string_view prefix) { return variable.name.starts_with(prefix); });
}

LogTemplate ParseLogTemplate(std::string_view text) {
  if (text.size() > kMaxTemplateBytes) throw Error("--log-format is over 16384 bytes long");
  const std::string format = WithoutDirective(text);
  for (const auto take : {TakeNginxVariable, TakeApacheDirective}) {
    LogTemplate layout;
    for (std::string_view rest = Trim(format); !rest.empty();) {
      if (std::optional<TemplateVariable> variable = take(rest)) {
        AddVariable(std::move(*variable), layout);
        continue;
      }
      (layout.variables.empty() ? layout.before : layout.variables.back().after) += rest.front();
      rest.remove_prefix(take == TakeApacheDirective && rest.starts_with("%%") ? 2 : 1);
    }
    if (layout.variables.size() > kMaxVariables) throw Error("--log-format has over 200 variables");
    if (!layout.variables.empty()) return layout;
  }
  throw Error(
      "--log-format " + Excerpt(text) +
      " has no variable such as $remote_addr or %h; put it in single quotes, so that the shell leaves it alone");
}

}  // namespace headcount::readers
