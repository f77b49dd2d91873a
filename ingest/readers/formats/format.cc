// Tells the formats apart by their content.
#include "formats/format.h"

#include <headcount/error.h>

#include "formats/json_sample.h"
#include "formats/table_layout.h"

namespace headcount::readers {
namespace {

// A log may start in the middle of a line, or hold a few lines of something else.
bool LooksLikeAccessLog(std::string_view sample) {
  size_t lines = 0;
  size_t matches = 0;
  while (!sample.empty()) {
    const std::string_view line = Trim(TakeLine(sample));
    if (line.empty()) continue;
    ++lines;
    if (IsAccessLogLine(line)) ++matches;
  }
  return matches * 4 >= lines;
}

bool LooksLikeW3c(std::string_view sample) {
  for (std::string_view line; !sample.empty() && (line.empty() || line.starts_with('#'));) {
    line = Trim(TakeLine(sample));
    if (line.starts_with("#Fields:")) return true;
  }
  return false;
}

}  // namespace

size_t Format::Cut(std::string_view text, bool last, std::string& /*state*/) const {
  if (last) return text.size();
  size_t size = text.size() - (text.ends_with('\r') ? 1 : 0);  // Perhaps half of a CRLF.
  while (size > 0 && !IsLineEnd(text[size - 1])) --size;
  return size;
}

std::unique_ptr<Format> DetectFormat(std::string_view sample, const InputOptions& options) {
  if (Trim(sample).empty()) return MakeLinesFormat(sample, options);
  switch (options.format) {
    case FormatName::kLines: return MakeLinesFormat(sample, options);
    case FormatName::kJson: return MakeJsonFormat(sample, options);
    case FormatName::kAccess: return MakeAccessFormat(sample, options);
    case FormatName::kW3c: return MakeW3cFormat(sample, options);
    default: break;
  }
  const bool told = options.format != FormatName::kAuto || options.delimiter;
  if (!told) {
    if (LooksLikeW3c(sample)) return MakeW3cFormat(sample, options);
    if (JsonSample(sample).plausible) return MakeJsonFormat(sample, options);
  }

  TableLayout layout = FindTableLayout(sample, options);
  const bool in_cells = layout.named && layout.dialect.gap == 0;
  if (!told && !in_cells && LooksLikeAccessLog(sample)) return MakeAccessFormat(sample, options);
  InputOptions with_id = options;
  if (options.id.empty() && told && layout.width == 1) with_id.id = "1";
  if (told || !options.id.empty() || !options.time.empty() || !options.streams.empty()) {
    return MakeTableFormat(std::move(layout), with_id);
  }
  // With no field named, it is a list of IDs, unless it is plainly a table: counting its rows would be a wrong answer.
  std::string_view above = sample.substr(0, layout.preamble_bytes);
  const size_t lines_above = CountLineEnds(above);
  const bool table =
      layout.width > 1 && layout.agreement >= 0.75 && layout.rows >= std::max<size_t>(1, lines_above / 2);
  if (table && layout.dialect.gap == 0) return MakeTableFormat(std::move(layout), options);
  std::unique_ptr<Format> format = MakeLinesFormat(sample, options);
  const bool perhaps_table = layout.dialect.gap == 0 ? layout.width > 1 : table && layout.width > 2;
  if (perhaps_table && layout.rows > 2) {
    format->warnings.emplace_back("whole lines were counted as IDs; if they are columns, name one with --id");
  }
  return format;
}

}  // namespace headcount::readers
