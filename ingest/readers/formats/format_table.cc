#include "ingest/readers/formats/format_table.h"

#include <headcount/error.h>

#include <algorithm>
#include <array>
#include <optional>

#include "ingest/readers/bytes/encoding.h"
#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/json_sample.h"
#include "ingest/readers/formats/table_layout.h"

namespace headcount::readers {
namespace {

// The start of a file, and how the user wants it read.
struct Probe {
  std::string_view sample;
  InputOptions options;
  DefaultFields defaults{};  // These are the chosen format's default fields.
  std::optional<TableLayout> known_layout{};

  // Returns how the sample splits into cells. The result is cached, because it is slow to find and several formats ask.
  TableLayout& layout() {
    if (!known_layout) known_layout = FindTableLayout(sample, options);
    return *known_layout;
  }

  // Returns whether most rows have the same number of cells, at least two, and are not far outnumbered by title lines.
  bool HasRegularColumns() {
    const TableLayout& table = layout();
    const size_t lines_above = CountLineEnds(sample.substr(0, table.preamble_bytes));
    return table.width > 1 && table.agreement >= 0.75 && table.rows >= std::max<size_t>(1, lines_above / 2);
  }
};

// A table whose cells hold log lines is still a table, if its header has a field that the user named.
bool DetectAccessLog(Probe& probe) {
  return (!probe.layout().named || probe.layout().dialect.gap > 0) &&
         LooksLikeAccessLog(probe.sample, probe.options.lenient);
}

// If no field is named, the file may be a list of IDs. A file that is plainly a table is still detected as one, so that
// the user is asked for --id and does not get a count of its rows.
bool DetectTable(Probe& probe) {
  const InputOptions& options = probe.options;
  if (!options.id.empty() || !options.time.empty() || !options.streams.empty()) return true;
  return probe.HasRegularColumns() && probe.layout().dialect.gap == 0;
}

std::unique_ptr<Format> MakeTable(Probe& probe) {
  // If the user has said that the file is a table, and it has only one column, that column is the ID.
  if (probe.options.id.empty() && probe.layout().width == 1 &&
      (probe.options.format != kAutoFormat || probe.options.delimiter)) {
    probe.options.id = "1";
  }
  return MakeTableFormat(std::move(probe.layout()), probe.options);
}

std::unique_ptr<Format> MakeLines(Probe& probe) {
  if (probe.options.lenient) RefuseIfBinary(probe.sample);  // No other format would take binary data for IDs.
  std::unique_ptr<Format> format = MakeLinesFormat(probe.sample, probe.options);
  if (probe.options.format != kAutoFormat) return format;
  const TableLayout& table = probe.layout();
  const bool perhaps_table = table.dialect.gap == 0 ? table.width > 1 : probe.HasRegularColumns() && table.width > 2;
  if (perhaps_table && table.rows > 2) {
    format->warnings.emplace_back("whole lines were counted as IDs; if they are columns, name one with --id");
  }
  return format;
}

template <auto kMake>
std::unique_ptr<Format> FromSample(Probe& probe) {
  return kMake(probe.sample, probe.options);
}

template <auto kMake>
std::unique_ptr<Format> WithDefaults(Probe& probe) {
  return kMake(probe.sample, probe.options, probe.defaults);
}

struct FormatEntry {
  std::string_view name;             // This is the name that --format takes.
  bool (*detect)(Probe&) = nullptr;  // Null if the format is used only when it is named.
  std::unique_ptr<Format> (*make)(Probe&);
  DefaultFields default_fields{};
  std::optional<char> default_delimiter{};
  bool fixed_fields = false;  // Whether every file of this format has the same fields.
  bool binary = false;
};

// Detection tries the formats from the top, so the most distinctive come first. `lines` accepts any text.
constexpr auto kFormatTable = std::to_array<FormatEntry>({
    {.name = "w3c",
     .detect = [](Probe& probe) { return LooksLikeW3c(probe.sample); },
     .make = WithDefaults<MakeW3cFormat>,
     .default_fields = {.id = "client", .time = "time"}},
    {.name = "json",
     .detect =
         [](Probe& probe) {
           const JsonSample json(probe.sample);
           return json.plausible || (probe.options.lenient && !json.paths.empty());
         },
     .make = FromSample<MakeJsonFormat>},
    {.name = "access",
     .detect = DetectAccessLog,
     .make = WithDefaults<MakeAccessFormat>,
     .default_fields = {.id = "client", .time = "time"},
     .fixed_fields = true},
    {.name = "csv", .detect = DetectTable, .make = MakeTable},
    {.name = "tsv", .make = MakeTable, .default_delimiter = '\t'},
    {.name = "lines", .detect = [](Probe&) { return true; }, .make = MakeLines, .fixed_fields = true},
    {.name = "u64", .make = FromSample<MakeU64Format>, .fixed_fields = true, .binary = true},
});

const FormatEntry& FormatNamed(std::string_view name) {
  const auto* found = std::ranges::find(kFormatTable, name, &FormatEntry::name);
  if (found != kFormatTable.end()) return *found;
  throw Error("--format " + Excerpt(name) + " is not one of: " + Joined(FormatNames()));
}

const FormatEntry& FindFormat(Probe& probe) {
  if (probe.options.format != kAutoFormat) return FormatNamed(probe.options.format);
  if (probe.options.delimiter) return FormatNamed("csv");
  return *std::ranges::find_if(
      kFormatTable, [&](const FormatEntry& entry) { return entry.detect != nullptr && entry.detect(probe); });
}

}  // namespace

std::vector<std::string> FormatNames() {
  std::vector<std::string> names = {std::string(kAutoFormat)};
  for (const FormatEntry& entry : kFormatTable) names.emplace_back(entry.name);
  return names;
}

bool IsBinaryFormat(std::string_view name) { return name != kAutoFormat && FormatNamed(name).binary; }

void CheckFieldsSuitFormat(const InputOptions& options) {
  const FormatEntry& entry = FormatNamed(options.format);
  if (!entry.fixed_fields) return;
  Probe probe{"1\n", options, entry.default_fields};
  entry.make(probe);
}

std::unique_ptr<Format> ChooseFormat(std::string_view sample, const InputOptions& options) {
  // An empty text has no events, whatever its format is.
  if (!IsBinaryFormat(options.format) && Trim(sample).empty()) return MakeLinesFormat(sample, options);
  Probe probe{sample, options};
  const FormatEntry& entry = FindFormat(probe);
  probe.defaults = entry.default_fields;
  if (!options.delimiter) probe.options.delimiter = entry.default_delimiter;
  return entry.make(probe);
}

}  // namespace headcount::readers
