#include "ingest/readers/formats/format.h"

namespace headcount::readers {

size_t Format::Cut(std::string_view text, bool last, std::string& /*state*/) const {
  if (last) return text.size();
  size_t size = text.size() - (text.ends_with('\r') ? 1 : 0);  // A final CR may be the first half of a CRLF.
  while (size > 0 && !IsLineEnd(text[size - 1])) --size;
  return size;
}

std::vector<std::string_view> FirstLines(std::string_view sample, size_t most) {
  std::vector<std::string_view> lines;
  while (!sample.empty() && lines.size() < most) {
    if (const std::string_view line = Trim(WithoutLeftovers(TakeLine(sample))); !line.empty()) lines.push_back(line);
  }
  return lines;
}

}  // namespace headcount::readers
