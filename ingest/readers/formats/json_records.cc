#include "ingest/readers/formats/json_records.h"

#include <algorithm>

#include "util/text.h"

namespace headcount::readers {
namespace {

constexpr size_t kUnfinished = std::string_view::npos;

// Returns the offset past the string that opens at `at`, or kUnfinished. A line break also ends a string, so that one
// missing quote does not swap strings and structure in the rest of the file.
size_t PastString(std::string_view text, size_t at) {
  for (++at; at < text.size(); ++at) {
    if (text[at] == '"') return at + 1;
    if (IsLineEnd(text[at])) return at;
    if (text[at] == '\\' && at + 1 < text.size() && !IsLineEnd(text[at + 1])) ++at;
  }
  return kUnfinished;
}

// Returns the offset past the object or array that opens at `at`, or kUnfinished. Raises `deepest` to its nesting
// depth.
size_t PastBrackets(std::string_view text, size_t at, size_t& deepest) {
  for (size_t depth = 0; at < text.size();) {
    const char c = text[at];
    at = c == '"' ? PastString(text, at) : at + 1;
    if (c == '{' || c == '[') deepest = std::max(deepest, ++depth);
    if ((c == '}' || c == ']') && --depth == 0) return at;
  }
  return kUnfinished;
}

}  // namespace

std::string_view JsonRecords::Next() {
  for (; offset_ < text_.size(); ++offset_) {
    const char c = text_[offset_];
    if (c == '\r' && offset_ + 1 == text_.size()) return {};  // A final CR may be the first half of a CRLF.
    if (text_.substr(offset_).starts_with(kUtf8Bom)) {
      offset_ += kUtf8Bom.size() - 1;
    } else if (c == (in_array_ ? ']' : '[')) {
      in_array_ = !in_array_;
    } else if (!IsSpace(c) && c != ',') {
      break;
    }
  }
  if (offset_ == text_.size()) return {};
  const char first = text_[offset_];
  size_t end = 0;
  if (size_t deepest = 0; first == '{' || first == '[') {
    end = PastBrackets(text_, offset_, deepest);
  } else {
    end = first == '"' ? PastString(text_, offset_) : text_.find_first_of(",]{\r\n", offset_ + 1);
  }
  if (end == kUnfinished) return {};
  const std::string_view record = text_.substr(offset_, end - offset_);
  offset_ = end;
  return record;
}

bool StartsRunOfObjects(std::string_view line) {
  size_t deepest = 0;
  const size_t end = line.starts_with('{') ? PastBrackets(line, 0, deepest) : kUnfinished;
  return end != kUnfinished && Trim(line.substr(end)).starts_with('{');
}

size_t JsonDepth(std::string_view record) {
  size_t deepest = 0;
  if (record.starts_with('{') || record.starts_with('[')) PastBrackets(record, 0, deepest);
  return deepest;
}

}  // namespace headcount::readers
