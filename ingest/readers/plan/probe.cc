#include "ingest/readers/plan/probe.h"

#include <utility>

#include "ingest/readers/formats/server_messages.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {

Probe::Probe(std::string_view text, InputOptions input_options, bool fields_wanted, std::vector<Wrapper> outer)
    : options(std::move(input_options)),
      wants_fields(fields_wanted),
      wrappers(std::move(outer)),
      named_(FieldsNamedBy(options)) {
  sample = arena_.Keep(text);
  if (!wrappers.empty()) {
    UnwrappedText unwrapped = Unwrap(wrappers, sample, arena_);
    sample = unwrapped.text;
    DropStream(UnwantedStream(options.where), unwrapped, arena_);
    if (!Trim(unwrapped.text).empty()) sample = unwrapped.text;
  }
  lines = FirstLines(sample);
  for (std::string_view rest = sample; !rest.empty() && requests.size() < lines.size();) {
    const std::string_view line = Trim(WithoutLeftovers(TakeLine(rest)));
    if (!line.empty() && !IsServerMessage(line)) requests.push_back(line);
  }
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

bool Probe::IsNamedTable() {
  if (!options.has_header() || named_.empty()) return false;
  const TableLayout& table = layout();
  return table.named && table.dialect.gap == 0 && table.rows > 0 && table.agreement >= 0.5;
}

bool Probe::HasAddressesOrTimes() const {
  TimeParser times({}, {});
  const auto count = std::ranges::count_if(lines, [&](std::string_view line) {
    const std::string_view first = line.substr(0, line.find(' '));
    if (first.size() == line.size() || IsAddressList(line)) return false;
    // A date alone may be the first half of a time, and a number that starts otherwise is no recent epoch.
    const bool time = first.size() >= 19 || (first.size() >= 10 && first[0] == '1' && AllDigits(first.substr(0, 10)));
    return (time && times.Parse(first).status == ParsedTime::Status::kGood) ||
           std::ranges::any_of(SplitAt(line, ' '), IsAddress);
  });
  return count * 2 > std::ssize(lines);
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
