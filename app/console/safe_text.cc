#include "app/console/safe_text.h"

#include <fmt/format.h>

#include "util/text.h"
#include "util/utf8.h"

namespace headcount::app {
namespace {

std::string Escape(std::string_view text, bool json) {
  std::string out;
  while (!text.empty()) {
    const size_t size = Utf8Length(text);
    const std::string_view character = text.substr(0, std::max<size_t>(size, 1));
    const auto code = static_cast<uint32_t>(CodePointOf(character));
    if (size == 0 || (!json && size == 1 && IsControl(code))) {
      out += fmt::format("{}x{:02x}", json ? "\\\\" : "\\", code);
    } else if (IsControl(code)) {
      out += fmt::format("\\u{:04x}", code);
    } else {
      if (json && (code == '"' || code == '\\')) out += '\\';
      out += character;
    }
    text.remove_prefix(character.size());
  }
  return out;
}

}  // namespace

std::string ForTerminal(std::string_view text) { return Escape(text, false); }

std::string ForCsv(std::string_view text) {
  std::string cell = ForTerminal(text);
  if (IsFormula(cell)) cell.insert(0, "'");
  // A semicolon needs quotes too, because spreadsheets in many countries split cells at semicolons.
  if (cell.find_first_of(",;\"") == std::string::npos && Trim(cell) == cell) return cell;
  std::string quoted = "\"";
  for (size_t i = 0; i < cell.size(); ++i) {
    quoted.append(cell[i] == '"' ? 2 : 1, cell[i]);
    if (cell[i] == ';' && IsFormula(std::string_view(cell).substr(i + 1))) quoted += '\'';
  }
  return quoted + '"';
}

std::string ForJson(std::string_view text) { return '"' + Escape(text, true) + '"'; }

std::string ForPrometheus(std::string_view text) {
  std::string quoted = "\"";
  for (size_t size = 0; !text.empty(); text.remove_prefix(std::max<size_t>(size, 1))) {
    size = Utf8Length(text);
    const auto first = static_cast<uint8_t>(text.front());
    const bool like_an_escape = text.starts_with("\\x");
    if (first == '\n' || first == '"' || (first == '\\' && !like_an_escape)) {
      quoted.append({'\\', first == '\n' ? 'n' : text.front()});
    } else if (size == 0 || (first < ' ' && first != '\t') || first == 0x7f || like_an_escape) {
      quoted += fmt::format(R"(\\x{:02x})", first);
    } else {
      quoted += text.substr(0, size);
    }
  }
  return quoted + '"';
}

}  // namespace headcount::app
