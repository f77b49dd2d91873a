#include "tasks/common/exported_names.h"

#include <algorithm>
#include <optional>

#include "util/hex.h"
#include "util/text.h"
#include "util/utf8.h"

namespace headcount::tasks {
namespace {

constexpr size_t kEscapeSize = 6;

std::string EscapeOf(char byte) { return "\\x{" + ToHex({&byte, 1}) + "}"; }

// Returns the byte that `text` starts with an escape of, if it does.
std::optional<std::string> EscapedByte(std::string_view text) {
  return text.starts_with("\\x{") && text.size() >= kEscapeSize && text[kEscapeSize - 1] == '}'
             ? FromHex(text.substr(3, 2))
             : std::nullopt;
}

}  // namespace

std::string EscapeName(std::string_view name) {
  std::string text;
  while (!name.empty()) {
    const size_t size = Utf8Length(name);
    const std::string_view character = name.substr(0, std::max<size_t>(size, 1));
    if (size == 0 || IsControl(CodePointOf(character)) || EscapedByte(name)) {
      for (const char byte : character) text += EscapeOf(byte);
    } else {
      text += character;
    }
    name.remove_prefix(character.size());
  }
  // Spreadsheets in many countries start a new cell at a semicolon.
  for (size_t cell = 0; cell < text.size(); cell = std::min(text.find(';', cell), text.size()) + 1) {
    if (!IsFormula(std::string_view(text).substr(cell))) continue;
    const size_t sign = text.find_first_of("=+-@", cell);
    text.replace(sign, 1, EscapeOf(text[sign]));
  }
  return text;
}

std::string UnescapeName(std::string_view text) {
  std::string name;
  while (!text.empty()) {
    const std::optional<std::string> byte = EscapedByte(text);
    name += byte ? byte->front() : text.front();
    text.remove_prefix(byte ? kEscapeSize : 1);
  }
  return name;
}

}  // namespace headcount::tasks
