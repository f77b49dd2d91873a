// Small helpers for text, none of which depends on the locale.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace headcount {

inline constexpr std::string_view kUtf8Bom = "\xef\xbb\xbf";

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool IsBlank(char c) { return c == ' ' || c == '\t'; }
inline bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }
inline bool IsSpace(char c) { return IsBlank(c) || IsLineEnd(c); }
inline char ToLower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
inline bool IsLetter(char c) { return ToLower(c) >= 'a' && ToLower(c) <= 'z'; }

inline bool AllDigits(std::string_view text) { return !text.empty() && std::all_of(text.begin(), text.end(), IsDigit); }

inline std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsSpace(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsSpace(text.back())) text.remove_suffix(1);
  return text;
}

inline std::string_view WithoutBom(std::string_view text) {
  return text.starts_with(kUtf8Bom) ? text.substr(kUtf8Bom.size()) : text;
}

// Returns true if the texts are equal, ignoring the case of ASCII letters.
inline bool SameLetters(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](char x, char y) { return ToLower(x) == ToLower(y); });
}

// Takes the first line off `text`, and returns it without its LF, CRLF or CR.
inline std::string_view TakeLine(std::string_view& text) {
  const std::string_view line(text.begin(), std::find_if(text.begin(), text.end(), IsLineEnd));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(1, text.size()));
  return line;
}

inline size_t CountLineEnds(std::string_view text) {
  if (text.find('\r') == std::string_view::npos) return static_cast<size_t>(std::count(text.begin(), text.end(), '\n'));
  size_t count = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && (i + 1 == text.size() || text[i + 1] != '\n'))) ++count;
  }
  return count;
}

// Returns `text` in quotes for an error message, truncated if it is long.
inline std::string Excerpt(std::string_view text) {
  constexpr size_t kLongest = 60;
  if (text.size() <= kLongest) return "'" + std::string(text) + "'";
  size_t size = kLongest;
  while (size > 0 && (text[size] & 0xc0) == 0x80) --size;
  return "'" + std::string(text.substr(0, size)) + "...'";
}

// Gives a count with its noun: "1 row", "2 rows".
inline std::string Counted(uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

template <class Texts>
std::string Joined(const Texts& texts, std::string_view separator = ", ") {
  std::string joined;
  for (std::string_view between; const auto& text : texts)
    joined.append(std::exchange(between, separator)).append(text);
  return joined;
}

inline std::vector<std::string> SplitAt(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

// Whether a spreadsheet would run a cell as a formula.
inline bool IsFormula(std::string_view cell) {
  cell = Trim(cell);
  if (cell.empty() || std::string_view("=+-@").find(cell.front()) == std::string_view::npos) return false;
  // A signed number is not a formula, and neither is a lone sign, which logs write for "none".
  return cell.front() == '=' || cell.front() == '@' ||
         cell.find_first_not_of("0123456789.", 1) != std::string_view::npos;
}

// Returns "42" for the "42.0" that pandas writes when a column of integers has gaps. Other text is returned as it is.
inline std::string_view WithoutZeroFraction(std::string_view id) {
  const size_t point = id.find_last_not_of('0');
  if (point == std::string_view::npos || point + 1 == id.size() || id[point] != '.') return id;
  const std::string_view digits = id.substr(0, point).substr(id.front() == '-' ? 1 : 0);
  return AllDigits(digits) && (digits.size() == 1 || digits.front() != '0') ? id.substr(0, point) : id;
}

}  // namespace headcount
