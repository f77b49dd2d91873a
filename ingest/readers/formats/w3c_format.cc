// Reads W3C extended logs, as IIS and CloudFront write them. The state between chunks is the last #Fields line.
#include <headcount/error.h>

#include <array>
#include <utility>

#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/fields.h"
#include "ingest/readers/formats/format.h"

namespace headcount::readers {
namespace {

constexpr std::string_view kFieldsDirective = "#Fields:";

// These aliases let the field names of access logs work for W3C logs too.
constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kAliases = {{
    {"client", "c-ip"},
    {"user", "cs-username"},
    {"method", "cs-method"},
    {"path", "cs-uri-stem"},
    {"status", "sc-status"},
    {"referer", "cs(Referer)"},
    {"agent", "cs(User-Agent)"},
}};

std::vector<std::string> ColumnsOf(std::string_view directive) {
  std::vector<std::string_view> cells;
  SplitAligned(Trim(directive.substr(std::min(directive.size(), kFieldsDirective.size()))), 1, cells);
  return {cells.begin(), cells.end()};
}

// Returns the last #Fields line of `text`, or an empty view if there is none.
std::string_view LastFieldsLine(std::string_view text) {
  std::string_view last;
  for (size_t at = text.find('#'); at != std::string_view::npos; at = text.find('#', at + 1)) {
    std::string_view rest = text.substr(at);
    if (!rest.starts_with(kFieldsDirective)) continue;
    std::string_view before = text.substr(0, at);
    while (!before.empty() && IsBlank(before.back())) before.remove_suffix(1);
    if (before.ends_with(kUtf8Bom)) before.remove_suffix(kUtf8Bom.size());
    if (before.empty() || IsLineEnd(before.back())) last = TakeLine(rest);
  }
  return last;
}

// The columns of the wanted fields under one #Fields line. A field that the line lacks is read as empty.
struct Columns {
  Columns(std::string_view directive, std::span<const WantedField> wanted) {
    const std::vector<std::string> names = ColumnsOf(directive);
    width = names.size();
    for (const WantedField& field : wanted) {
      std::optional<size_t>& column = of_slot[field.slot] = FindColumn(names, field.name);
      for (const auto& [alias, name] : kAliases) {
        if (!column && SameLetters(field.name, alias)) column = FindColumn(names, name);
      }
      if (column && field.slot == Row::kTime && SameLetters(names[*column], "time")) date = FindColumn(names, "date");
    }
  }

  size_t width = 0;
  std::array<std::optional<size_t>, Row::kSize> of_slot;
  std::optional<size_t> date;
};

class W3cFormat final : public Format {
 public:
  W3cFormat(std::string_view sample, const InputOptions& options, DefaultFields defaults)
      : fields_(WantedFields(options, defaults)), sample_fields_(LastFieldsLine(sample)) {
    if (sample_fields_.empty()) throw Error("it has no #Fields line, so it is not a W3C log; check --format");
    // A log need not record the date and time.
    const Columns columns(sample_fields_, fields_);
    has_time = !options.time.empty() || (columns.of_slot[Row::kTime] && columns.date);
    state_outlasts_rotation = true;
    if (!has_time) std::erase_if(fields_, [](const WantedField& field) { return field.slot == Row::kTime; });
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    const size_t size = Format::Cut(text, last, state);
    if (const std::string_view line = LastFieldsLine(text.substr(0, size)); !line.empty()) state = line;
    return size;
  }

  void Parse(std::string_view text, std::string_view state, EventBuilder& events) const override {
    Columns columns(state, fields_);
    Row row;
    std::vector<std::string_view> cells;
    std::string scratch;
    ForEachLine(text, events, [&](std::string_view line) {
      if (line.starts_with(kFieldsDirective)) {
        columns = Columns(line, fields_);
        for (const WantedField& field : fields_) {
          if (columns.of_slot[field.slot]) events.SawField(field.slot);
        }
      }
      if (line.starts_with('#')) return;
      Split(line, cells);
      if (cells.size() != columns.width) return events.Note(Finding::kFieldCount, line);
      for (const WantedField& field : fields_) {
        const std::optional<size_t> column = columns.of_slot[field.slot];
        row.fields[field.slot] = column ? ValueOf(cells[*column], scratch, events) : std::string_view();
      }
      if (columns.date) {
        row.fields[Row::kTime] = scratch.assign(cells[*columns.date]).append(" ").append(row.fields[Row::kTime]);
      }
      events.Add(row);
    });
  }

  void Finish(std::string_view /*state*/, uint32_t fields_seen) const override {
    for (const WantedField& field : fields_) {
      if ((fields_seen >> field.slot & 1) == 0) ThrowUnknownField(field.name, ColumnsOf(sample_fields_));
    }
  }

 private:
  // CloudFront separates with tabs, and its cells may be empty.
  static void Split(std::string_view line, std::vector<std::string_view>& cells) {
    if (line.find('\t') == std::string_view::npos) return SplitAligned(line, 1, cells);
    cells.clear();
    for (size_t tab = 0; tab != std::string_view::npos; line.remove_prefix(tab + 1)) {
      tab = line.find('\t');
      cells.push_back(line.substr(0, tab));
    }
  }

  std::vector<WantedField> fields_;
  std::string sample_fields_;
};

}  // namespace

bool LooksLikeW3c(std::string_view sample) {
  for (std::string_view line; !sample.empty() && (line.empty() || line.starts_with('#'));) {
    line = Trim(TakeLine(sample));
    if (line.starts_with("#Fields:")) return true;
  }
  return false;
}

std::unique_ptr<Format> MakeW3cFormat(std::string_view sample, const InputOptions& options, DefaultFields defaults) {
  return std::make_unique<W3cFormat>(sample, options, defaults);
}

}  // namespace headcount::readers
