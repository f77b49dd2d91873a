#include "ingest/readers/formats/probe.h"

#include <utility>

namespace headcount::readers {

Probe::Probe(std::string_view text, InputOptions input_options, bool fields_wanted, std::vector<Wrapper> outer)
    : options(std::move(input_options)),
      wants_fields(fields_wanted),
      wrappers(std::move(outer)),
      named_(FieldsNamedBy(options)) {
  sample = arena_.Keep(text);
  if (!wrappers.empty()) sample = Unwrap(wrappers, sample, arena_).text;
  lines = FirstLines(sample);
}

const TableLayout& Probe::layout() {
  if (!layout_) layout_ = FindTableLayout(sample, options);
  return *layout_;
}

bool Probe::HasRegularColumns() {
  const TableLayout& table = layout();
  const size_t lines_above = CountLineEnds(sample.substr(0, table.preamble_bytes));
  return table.width > 1 && table.agreement >= 0.75 && table.rows >= std::max<size_t>(1, lines_above / 2);
}

bool Probe::LooksLikeSomeLog() const {
  const auto has_clock = [](std::string_view line) {
    for (size_t colon = line.find(':', 1); colon != std::string_view::npos && colon + 5 < line.size();
         colon = line.find(':', colon + 1)) {
      if (IsDigit(line[colon - 1]) && line[colon + 3] == ':' && AllDigits(line.substr(colon + 1, 2)) &&
          AllDigits(line.substr(colon + 4, 2)))
        return true;
    }
    return false;
  };
  const auto count = std::ranges::count_if(
      lines, [&](std::string_view line) { return std::ranges::count(line, ' ') >= 3 && has_clock(line); });
  return count > 0 && count * 4 >= std::ssize(lines);
}

}  // namespace headcount::readers
