#include "ingest/stream_pattern.h"

#include <headcount/error.h>

namespace headcount::internal {
namespace {

bool IsSpecial(char c) { return c == '*' || c == ',' || c == '\\'; }

}  // namespace

StreamPattern::StreamPattern(std::string_view pattern) : pieces_(1) {
  for (size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '*') {
      pieces_.emplace_back();
      continue;
    }
    const bool escaped = pattern[i] == '\\';
    if (escaped) ++i;
    if (escaped && (i == pattern.size() || !IsSpecial(pattern[i]))) {
      throw Error("the stream pattern '" + std::string(pattern) + R"(' has a stray \; write \\ for a backslash)");
    }
    pieces_.back() += pattern[i];
  }
}

bool StreamPattern::Matches(std::string_view name) const {
  if (literal()) return name == prefix();
  if (!name.starts_with(prefix())) return false;
  name.remove_prefix(prefix().size());
  // Matching each piece at its first occurrence leaves the most room for the rest, so there is no need to backtrack.
  for (size_t i = 1; i + 1 < pieces_.size(); ++i) {
    const size_t at = name.find(pieces_[i]);
    if (at == std::string_view::npos) return false;
    name.remove_prefix(at + pieces_[i].size());
  }
  return name.ends_with(pieces_.back());
}

std::string StreamPattern::Escape(std::string_view name) {
  std::string pattern;
  for (const char c : name) {
    if (IsSpecial(c)) pattern += '\\';
    pattern += c;
  }
  return pattern;
}

std::vector<std::string> StreamPattern::Split(std::string_view list) {
  std::vector<std::string> patterns(1);
  for (size_t i = 0; i < list.size(); ++i) {
    if (list[i] == ',') {
      patterns.emplace_back();
      continue;
    }
    if (list[i] == '\\' && i + 1 < list.size()) patterns.back() += list[i++];
    patterns.back() += list[i];
  }
  return patterns;
}

}  // namespace headcount::internal
