#include "ingest/readers/values/step.h"

#include <headcount/error.h>

#include <array>
#include <charconv>

#include "ingest/readers/values/addresses.h"
#include "ingest/readers/values/json_picker.h"
#include "util/text.h"

namespace headcount::readers {

struct StepKind {
  std::string_view name;
  std::string_view argument;  // The word for it in messages. It is empty if the step takes none.
  std::string_view (*apply)(const Step&, std::string_view value, TextArena&);
};

namespace {

constexpr size_t kDeepestPath = 64;

// Returns the text before the first `separator`, and removes both from `text`.
std::string_view TakeItem(std::string_view& text, char separator) {
  const std::string_view item = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), item.size() + 1));
  return item;
}

std::string_view QueryParameter(const Step& step, std::string_view text, TextArena& arena) {
  if (const size_t mark = text.find('?'); mark != std::string_view::npos) {
    // In a bare query string, such as to=/a?b, the question mark belongs to a value.
    const std::string_view before = text.substr(0, mark);
    const size_t equals = before.find('=');
    if (equals == std::string_view::npos || before.find('/') < equals) text.remove_prefix(mark + 1);
  }
  for (text = text.substr(0, text.find('#')); !text.empty();) {
    std::string_view value = TakeItem(text, '&');
    if (PercentDecoded(TakeItem(value, '='), arena) != step.argument()) continue;
    return PercentDecoded(value.substr(0, value.find(" HTTP/")), arena);  // The text may be a whole request line.
  }
  return {};
}

// Undoes a server's escapes, if the first quote in `text` has one. nginx writes a quote as \x22, and Apache as \", as
// nginx does too with escape=json.
std::string_view WithoutLogEscapes(std::string_view text, TextArena& arena) {
  const std::string_view start = text.substr(0, text.find('"'));
  if (start.find("\\x22") == std::string_view::npos && (!start.ends_with('\\') || start.size() == text.size()))
    return text;
  char* const plain = arena.Allocate(text.size());
  char* out = plain;
  for (const char* in = text.data(), * const end = in + text.size(); in < end;) {
    uint8_t byte = 0;
    if (*in == '\\' && end - in > 3 && in[1] == 'x' && std::from_chars(in + 2, in + 4, byte, 16).ptr == in + 4) {
      *out++ = static_cast<char>(byte);
      in += 4;
    } else {
      const size_t escape =
          *in == '\\' && end - in > 1 ? std::string_view("\"\\nrt").find(in[1]) : std::string_view::npos;
      *out++ = escape == std::string_view::npos ? *in : "\"\\\n\r\t"[escape];
      in += escape == std::string_view::npos ? 1 : 2;
    }
  }
  return {plain, out};
}

std::string_view CookieValue(const Step& step, std::string_view text, TextArena& arena) {
  while (!text.empty()) {
    std::string_view value = TakeItem(text, ';');
    if (TrimListItem(TakeItem(value, '=')) != step.argument()) continue;
    value = Trim(value);
    if (value.starts_with('\\')) value = WithoutLogEscapes(value, arena);
    return value.size() > 1 && value.front() == '"' && value.back() == '"' ? value.substr(1, value.size() - 2) : value;
  }
  return {};
}

std::string_view JsonValue(const Step& step, std::string_view text, TextArena& arena) {
  thread_local JsonPicker picker;
  std::string_view found;
  const std::string_view padded = arena.Keep(Trim(WithoutLogEscapes(text, arena)));
  return picker.Pick(padded, {&step.argument(), 1}, arena, &found).valid ? found : std::string_view();
}

// A pattern without a group gives its whole match.
std::string_view FirstGroup(const Step& step, std::string_view text, TextArena& /*arena*/) {
  const std::optional<Regex>& regex = step.regex();
  if (!regex) return {};
  std::array<std::string_view, 2> found;
  const std::span groups = std::span(found).first(std::min(found.size(), regex->group_names().size()));
  return regex->Search(text, groups) ? groups.back() : std::string_view();
}

std::string_view InLowerCase(const Step& /*step*/, std::string_view text, TextArena& arena) {
  char* const lower = arena.Allocate(text.size());
  return {lower, std::ranges::transform(text, lower, ToLower).out};
}

std::string_view Unchanged(std::string_view text) { return text; }

template <auto kPart>
std::string_view PartOf(const Step& /*step*/, std::string_view text, TextArena& /*arena*/) {
  return kPart(text);
}

constexpr auto kStepKinds = std::to_array<StepKind>({
    {"query", "NAME", QueryParameter},
    {"cookie", "NAME", CookieValue},
    {"json", "PATH", JsonValue},
    {"match", "REGEX", FirstGroup},
    {"first", "", PartOf<FirstOfList>},
    {"last", "", PartOf<LastOfList>},
    {"noport", "", PartOf<WithoutPort>},
    {"lower", "", InLowerCase},
    {"raw", "", PartOf<Unchanged>},
});

// Returns the kind whose name is all the letters after the colon at the start of `text`, or null.
const StepKind* StepKindAt(std::string_view text) {
  if (!text.starts_with(':')) return nullptr;
  const std::string_view name(text.begin() + 1, std::find_if_not(text.begin() + 1, text.end(), IsLetter));
  const auto* found = std::ranges::find(kStepKinds, name, &StepKind::name);
  return found != kStepKinds.end() ? found : nullptr;
}

// Returns the length of the parenthesis at the start of `text`, or 0 if it does not close. In a regular expression,
// escaped characters and classes such as [^)] do not count.
size_t ParenthesisLength(std::string_view text, bool regex) {
  size_t depth = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (regex && text[i] == '\\') {
      ++i;
    } else if (regex && text[i] == '[') {
      // The first member of a class may be a closing bracket, and a member may be a named class such as [:alpha:].
      i += text.substr(i).starts_with("[^") ? 2U : 1U;
      for (const size_t first = i; i < text.size() && (i == first || text[i] != ']'); ++i) {
        if (text[i] == '\\') {
          ++i;
        } else if (const size_t close = text.substr(i, 12).find(":]"); text.substr(i).starts_with("[:") && close < 12) {
          i += close + 1;
        }
      }
    } else if (text[i] == '(') {
      ++depth;
    } else if (text[i] == ')' && --depth == 0) {
      return i + 1;
    }
  }
  return 0;
}

}  // namespace

size_t Step::LengthAt(std::string_view text) {
  const StepKind* const kind = StepKindAt(text);
  if (kind == nullptr) return 0;
  size_t length = 1 + kind->name.size();
  if (!kind->argument.empty()) {
    if (!text.substr(length).starts_with('(')) return 0;
    const size_t argument = ParenthesisLength(text.substr(length), kind->apply == FirstGroup);
    if (argument == 0) return 0;
    length += argument;
  }
  // In a name such as user:first_name, the colon starts no step.
  return length == text.size() || std::string_view(":|,=!~<> )").find(text[length]) != std::string_view::npos ? length
                                                                                                              : 0;
}

std::string Step::Names() {
  std::vector<std::string> names;
  for (const StepKind& kind : kStepKinds) {
    std::string& name = names.emplace_back(":").append(kind.name);
    if (!kind.argument.empty()) name.append("(").append(kind.argument).append(")");
  }
  return Joined(names);
}

Step::Step(std::string_view text) : kind_(StepKindAt(text)) {
  if (kind_->argument.empty()) return;
  argument_ = text.substr(kind_->name.size() + 2, text.size() - kind_->name.size() - 3);
  if (argument_.empty()) throw Error("the step " + Excerpt(text) + " needs a " + std::string(kind_->argument));
  if (kind_->apply == FirstGroup) regex_.emplace(argument_);
  if (kind_->apply == JsonValue && static_cast<size_t>(std::ranges::count(argument_, '.')) >= kDeepestPath)
    throw Error("the path in " + Excerpt(text) + " is over 64 levels deep");
}

std::string_view Step::Apply(std::string_view value, TextArena& arena) const {
  return kind_->apply(*this, value, arena);
}

std::string_view PercentDecoded(std::string_view text, TextArena& arena) {
  if (text.find('%') == std::string_view::npos) return text;
  char* const start = arena.Allocate(text.size());
  char* out = start;
  for (const char* in = text.data(), * const end = in + text.size(); in < end;) {
    uint8_t byte = 0;
    const bool encoded = *in == '%' && end - in > 2 && std::from_chars(in + 1, in + 3, byte, 16).ptr == in + 3;
    *out++ = encoded ? static_cast<char>(byte) : *in;
    in += encoded ? 3 : 1;
  }
  return {start, out};
}

}  // namespace headcount::readers
