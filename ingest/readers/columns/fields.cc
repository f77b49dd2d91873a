#include "ingest/readers/columns/fields.h"

#include <headcount/error.h>

#include <algorithm>

#include "ingest/readers/values/step.h"
#include "util/spelling.h"
#include "util/text.h"
#include "util/utf8.h"

namespace headcount::readers {
namespace {

// Converts `name` to lower case for ASCII, Latin-1, Greek and Cyrillic, where a small letter is 32 above its capital.
std::u32string Folded(std::string_view name) {
  std::u32string folded;
  while (!name.empty()) {
    const size_t size = std::max<size_t>(1, Utf8Length(name));
    const char32_t c = CodePointOf(name.substr(0, size));
    const bool capital = (c >= U'A' && c <= U'Z') || (c >= U'À' && c <= U'Þ' && c != U'×') ||
                         (c >= U'Α' && c <= U'Ω') || (c >= U'А' && c <= U'Я');
    folded += capital ? c + 32 : c;
    name.remove_prefix(size);
  }
  return folded;
}

}  // namespace

std::optional<size_t> FindColumn(std::span<const std::string> columns, std::string_view field) {
  if (field.empty()) return std::nullopt;
  if (AllDigits(field) && field.size() <= 9) {
    const size_t number = std::stoul(std::string(field));
    if (number >= 1 && number <= columns.size()) return number - 1;
  }
  auto found = std::ranges::find(columns, field);
  // Folding changes no character's size, and comparing the sizes is far quicker.
  const auto is_same = [name = Trim(field)](const std::string& column) {
    return column.size() == name.size() && Folded(column) == Folded(name);
  };
  if (found == columns.end()) found = std::ranges::find_if(columns, is_same);
  if (found != columns.end()) return found - columns.begin();
  // NumPy and gnuplot write the header as a comment.
  if (columns.size() > 1 && columns[0].starts_with('#') &&
      SameLetters(Trim(std::string_view(columns[0]).substr(1)), field))
    return 0;
  return std::nullopt;
}

std::string SimilarField(std::string_view field, std::span<const std::string> available,
                         std::span<const std::string> named) {
  constexpr size_t kLongest = 100;
  const auto without = [](std::string_view name, std::string_view characters) {
    std::string rest(name);
    std::erase_if(rest, [&](char c) { return characters.find(c) != std::string_view::npos; });
    return rest;
  };
  const std::string bare = without(field, "_- ");
  const size_t most_slips = bare.size() < 3 ? 0 : bare.size() < 10 ? 1 : 2;
  for (const std::string& name : available) {
    // Names that differ only in a number, such as those of a list's elements, are different fields.
    if (AllDigits(field) || name.size() > kLongest || field.size() > kLongest || std::ranges::count(named, name) > 0 ||
        without(name, "0123456789*") == without(field, "0123456789*"))
      continue;
    if (name.ends_with("." + std::string(field)) || EditDistance(bare, without(name, "_- ")) <= most_slips) return name;
  }
  return {};
}

std::string ShellWord(std::string_view word) {
  const auto is_plain = [](char c) {
    return IsLetter(c) || IsDigit(c) || std::string_view("_-.,:/=+@%").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return std::string(word);
  return "'" + Joined(SplitAt(word, '\''), R"('\'')") + "'";
}

UnknownFieldError NoSuchField(std::string_view field, std::span<const std::string> available) {
  constexpr size_t kMaxListed = 200;
  std::string list;
  for (size_t i = 0; i < std::min(available.size(), kMaxListed); ++i) {
    const std::string quoted = Excerpt(available[i]);
    list += (i > 0 ? ", " : "") + (available[i].empty() ? std::to_string(i + 1) : quoted.substr(1, quoted.size() - 2));
  }
  if (available.size() > kMaxListed) list += ", ...";
  const std::string steps = field.find(':') != std::string_view::npos ? "; the steps are: " + Step::Names() : "";
  const std::string message =
      field.empty()
          ? "say which field is the ID with --id, or count whole lines with --format lines; the fields are: " + list
          : "there is no field " + Excerpt(field) + "; the fields are: " + (list.empty() ? "(none)" : list) + steps;
  return UnknownFieldError{message};
}

}  // namespace headcount::readers
