#include "ingest/readers/formats/directive_formats.h"

#include <headcount/error.h>

#include <array>
#include <utility>

#include "ingest/calendar/zone.h"
#include "ingest/readers/formats/cells.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

// A common field of server logs, and a column that supplies it. The value of `second` is joined on, if there is one.
struct Alias {
  std::string_view name;
  std::string_view column;
  std::string_view second{};
};

// Where several rows have one name, the first whose column exists is used.
constexpr auto kW3cAliases = std::to_array<Alias>({
    {"client", "c-ip"},
    {"client", "cs-ip"},
    {"user", "cs-username"},
    {"time", "date", "time"},
    {"time", "date-local", "time-local"},
    {"time", "date", "time-local"},
    {"time", "localtime"},
    {"time", "time"},
    {"method", "cs-method"},
    {"url", "cs-uri-stem", "cs-uri-query"},
    {"url", "cs-uri"},
    {"url", "cs-uri-stem"},
    {"path", "cs-uri-stem"},
    {"path", "cs-uri"},
    {"status", "sc-status"},
    {"bytes", "sc-bytes"},
    {"referer", "cs(Referer)"},
    {"referer", "cs(Referrer)"},
    {"agent", "cs(User-Agent)"},
    {"host", "x-host-header"},
    {"host", "cs-host"},
    {"host", "cs(Host)"},
    {"forwarded", "X-Forwarded-For"},
    {"forwarded", "cs(X-Forwarded-For)"},
});
constexpr auto kZeekAliases = std::to_array<Alias>({
    {"client", "id.orig_h"},
    {"user", "username"},
    {"time", "ts"},
    {"url", "uri"},
    {"path", "uri"},
    {"status", "status_code"},
    {"bytes", "response_body_len"},
    {"referer", "referrer"},
    {"agent", "user_agent"},
});

std::string_view DirectiveOf(DirectiveSyntax syntax) {
  return syntax == DirectiveSyntax::kW3c ? "#Fields:" : "#fields";
}

std::span<const Alias> AliasesOf(DirectiveSyntax syntax) {
  return syntax == DirectiveSyntax::kW3c ? std::span<const Alias>(kW3cAliases) : kZeekAliases;
}

// Returns the last line of `text` that starts with `directive`, or an empty view if there is none.
std::string_view LastDirective(std::string_view directive, std::string_view text) {
  std::string_view last;
  for (size_t at = text.find('#'); at != std::string_view::npos; at = text.find('#', at + 1)) {
    std::string_view rest = text.substr(at);
    if (!rest.starts_with(directive)) continue;
    std::string_view before = text.substr(0, at);
    while (!before.empty() && IsBlank(before.back())) before.remove_suffix(1);
    if (before.ends_with(kUtf8Bom)) before.remove_suffix(kUtf8Bom.size());
    if (before.empty() || IsLineEnd(before.back())) last = Trim(TakeLine(rest));
  }
  return last;
}

// The cells of one line. They are found by a vector scan, unless the line has quotes or runs of spaces.
class LineCells {
 public:
  void SplitAtEach(std::string_view line, char separator) {
    line_ = line;
    aligned_.clear();
    // The scan is fastest over whole blocks, so it runs on into the next line or the chunk's padding.
    const size_t scanned = (line.size() / kChunkPadding + 1) * kChunkPadding;
    if (ends_.size() < scanned) ends_.resize(scanned);
    size_ = internal::ActiveKernels().find(line.data(), scanned, {separator, separator, separator, separator},
                                           ends_.data());
    while (size_ > 0 && ends_[size_ - 1] >= line.size()) --size_;
    ends_[size_++] = static_cast<uint32_t>(line.size());
  }

  // CloudFront separates with tabs, and its cells may be empty. IIS separates with spaces.
  // A run of spaces is padding, unless the line then has too few cells and its empty ones make up the `width`.
  void SplitAsW3c(std::string_view line, size_t width) {
    const char separator = line.find('\t') != std::string_view::npos ? '\t' : ' ';
    SplitAtEach(line, separator);
    const bool quotes = separator == ' ' && line.find('"') != std::string_view::npos;
    bool runs = false;
    for (size_t i = 1; i < size_; ++i) runs |= ends_[i] == ends_[i - 1] + 1;
    if (size_ == width && !quotes && !runs) return;
    if (separator == ' ') {
      SplitAligned(line, 1, aligned_);
      size_ = aligned_.size();
    }
    if (size_ >= width) return;
    // The line has been trimmed of its last empty cells, and a line break follows them.
    while (*(line.data() + line.size()) == separator) line = {line.data(), line.size() + 1};
    aligned_.clear();
    for (size_t start = 0; start <= line.size(); start += aligned_.back().size() + 1) {
      const size_t close = quotes && line.substr(start).starts_with('"') ? line.find('"', start + 1) : start;
      aligned_.push_back(line.substr(start, line.find(separator, close) - start));
    }
    size_ = aligned_.size();
  }

  // Tomcat may put single quotes round a value, and doubles those inside it. The cells lack the outer ones.
  void SplitAsTomcat(std::string_view line) {
    aligned_.clear();
    while (!line.empty()) {
      size_t close = line.starts_with('\'') ? line.find('\'', 1) : std::string_view::npos;
      while (close != std::string_view::npos && line.substr(close).starts_with("''"))
        close = line.find('\'', close + 2);
      const bool quoted = close != std::string_view::npos;
      const size_t end = quoted ? close + 1 : std::min(line.find(' '), line.size());
      aligned_.push_back(quoted ? line.substr(1, close - 1) : line.substr(0, end));
      line = Trim(line.substr(end));
    }
    size_ = aligned_.size();
  }

  [[nodiscard]] size_t size() const { return size_; }
  std::string_view operator[](size_t i) const {
    if (!aligned_.empty()) return aligned_[i];
    return {line_.data() + (i == 0 ? 0 : ends_[i - 1] + 1), line_.data() + ends_[i]};
  }

 private:
  std::string_view line_;
  std::vector<uint32_t> ends_;
  std::vector<std::string_view> aligned_;
  size_t size_ = 0;
};

// The columns that one directive names.
class Columns {
 public:
  // Where a field's value is in a row.
  struct Place {
    size_t column;
    std::optional<size_t> second{};
    std::string_view alias{};
  };

  Columns(DirectiveSyntax syntax, std::string_view line) : syntax_(syntax) {
    line.remove_prefix(std::min(line.size(), DirectiveOf(syntax).size()));
    // Zeek puts its separator, which is nearly always a tab, after the directive's name too.
    if (syntax == DirectiveSyntax::kZeek && !line.empty()) separator_ = line.front();
    if (syntax == DirectiveSyntax::kW3c) {
      std::vector<std::string_view> cells;
      SplitAligned(Trim(line), 1, cells);
      names_.assign(cells.begin(), cells.end());
    } else if (!line.empty()) {
      names_ = SplitAt(line.substr(1), separator_);
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  // A column's own name comes before an alias, except that a W3C log's time needs its date.
  [[nodiscard]] std::optional<Place> Find(std::string_view field, bool whole_time) const {
    if (field == kWholeLine) return Place{kWholeLineColumn};
    const std::optional<size_t> own = FindColumn(names_, field);
    const std::string_view name = own && whole_time && SameLetters(names_[*own], "time") ? "time" : field;
    if (own && (!whole_time || name != "time")) return Place{*own};
    for (const Alias& alias : AliasesOf(syntax_)) {
      const std::optional<size_t> column =
          SameLetters(name, alias.name) ? FindColumn(names_, alias.column) : std::nullopt;
      const std::optional<size_t> second = column ? FindColumn(names_, alias.second) : std::nullopt;
      if (column && (second || alias.second.empty())) return Place{*column, second, alias.name};
    }
    return own ? std::optional(Place{*own}) : std::nullopt;
  }

  void Split(std::string_view line, bool single_quotes, LineCells& cells) const {
    if (single_quotes) return cells.SplitAsTomcat(line);
    syntax_ == DirectiveSyntax::kZeek ? cells.SplitAtEach(line, separator_) : cells.SplitAsW3c(line, names_.size());
  }

 private:
  DirectiveSyntax syntax_;
  char separator_ = '\t';
  std::vector<std::string> names_;
};

// A log with only the time of day has its date in this directive.
constexpr std::string_view kDateDirective = "#Date:";

// Puts the day in front of the times of day below one such directive.
class LogDay {
 public:
  explicit LogDay(std::string_view directive) {
    const std::string_view text = Trim(directive.substr(std::min(directive.size(), kDateDirective.size())));
    const ParsedTime start = TimeParser({}, {}).Parse(text);
    if (start.status != ParsedTime::Status::kGood) return;
    // A time that is well before the directive's own has passed midnight.
    const std::string earliest = internal::Zone().Format(start.time - std::chrono::hours(1));
    earliest_clock_ = earliest.substr(11, 8);
    days_ = {earliest.substr(0, 11), internal::Zone().Format(start.time + std::chrono::hours(23)).substr(0, 11)};
  }

  std::string_view At(std::string_view clock, TextArena& arena) const {
    const bool is_clock = clock.size() > 2 && clock[2] == ':';
    return is_clock ? arena.Keep(days_[clock < earliest_clock_ ? 1 : 0], clock) : clock;
  }

 private:
  std::string earliest_clock_;
  std::array<std::string, 2> days_;
};

// The state between chunks is the last directive of each kind, on a line each. A field that a directive lacks is read
// as empty below it.
class DirectiveFormat final : public Format {
 public:
  DirectiveFormat(DirectiveDialect dialect, Projection wanted)
      : Format(std::move(wanted)),
        dialect_(std::move(dialect)),
        syntax_(dialect_.syntax),
        directive_(DirectiveOf(syntax_)) {
    state_outlasts_rotation = true;
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    const size_t size = Format::Cut(text, last, state);
    const auto latest = [&](std::string_view directive) {
      const std::string_view line = LastDirective(directive, text.substr(0, size));
      return std::string(line.empty() ? LastDirective(directive, state) : line);
    };
    if (text.substr(0, size).find('#') != std::string_view::npos)
      state = latest(directive_) + "\n" + latest(kDateDirective);
    return size;
  }

  void Parse(std::string_view text, std::string_view state, RowWriter& out) const override {
    const std::vector<WantedField>& fields = projection.fields();
    Columns columns(syntax_, LastDirective(directive_, state));
    LogDay day(LastDirective(kDateDirective, state));
    std::vector<std::optional<Columns::Place>> places(fields.size());
    const auto find_places = [&] {
      for (size_t i = 0; i < fields.size(); ++i) {
        places[i] = columns.Find(fields[i].name, fields[i].whole_time);
        if (places[i] && !columns.names().empty()) out.SawFields(1U << fields[i].slot);
      }
    };
    find_places();
    Row row;
    LineCells cells;
    std::string scratch;
    ForEachLine(text, out, [&](std::string_view line) {
      if (line.starts_with(directive_)) {
        columns = Columns(syntax_, line);
        find_places();
      }
      if (line.starts_with(kDateDirective)) day = LogDay(line);
      if (line.starts_with('#')) return;
      columns.Split(line, dialect_.single_quotes, cells);
      if (cells.size() != columns.names().size()) return out.Note(Finding::kFieldCount, line);
      for (size_t i = 0; i < fields.size(); ++i) {
        const std::optional<Columns::Place>& place = places[i];
        row.fields[fields[i].slot] = !place                              ? std::string_view()
                                     : place->column == kWholeLineColumn ? line
                                                                         : ValueAt(*place, cells, day, scratch, out);
      }
      out.Add(row);
    });
  }

  void Finish(std::string_view /*state*/, uint32_t fields_seen, Remarks& remarks) const override {
    projection.NoteAbsences(fields_seen, remarks);
  }

 private:
  std::string_view ValueAt(const Columns::Place& place, const LineCells& cells, const LogDay& day, std::string& scratch,
                           RowWriter& out) const {
    std::string_view value = cells[place.column];
    if (syntax_ == DirectiveSyntax::kW3c) value = ValueOf(value, scratch, out);
    if (std::ranges::count(dialect_.empty_marks, value) > 0) return {};
    if (place.alias == "client") return dialect_.always_port ? WithoutPort(value) : WithoutPortIfCertain(value);
    if (place.alias == "path") return value.substr(0, value.find('?'));
    if (!place.second) return place.alias == "time" ? day.At(value, out.arena()) : value;
    const std::string_view second = ValueOf(cells[*place.second], scratch, out);
    if (place.alias == "time") return out.arena().Keep(value, " ", second);
    return second.empty() || second == "-" ? value : out.arena().Keep(value, "?", second);
  }

  DirectiveDialect dialect_;
  DirectiveSyntax syntax_;
  std::string_view directive_;
};

}  // namespace

bool StartsWithDirectives(DirectiveSyntax syntax, std::string_view sample) {
  for (std::string_view line; !sample.empty() && (line.empty() || line.starts_with('#'));) {
    line = Trim(TakeLine(sample));
    if (line.starts_with(syntax == DirectiveSyntax::kW3c ? "#Fields:" : "#separator ") ||
        (syntax == DirectiveSyntax::kZeek && line.starts_with("#fields\t")))
      return true;
  }
  return false;
}

std::vector<std::string> FieldsOfDirective(DirectiveSyntax syntax, std::string_view sample) {
  const Columns columns(syntax, LastDirective(DirectiveOf(syntax), sample));
  std::vector<std::string> names = columns.names();
  for (const Alias& alias : AliasesOf(syntax)) {
    if (!FindColumn(names, alias.name) && columns.Find(alias.name, false)) names.emplace_back(alias.name);
  }
  return names;
}

DirectiveDialect FindDirectiveDialect(DirectiveSyntax syntax, std::string_view sample) {
  const std::string_view directive = LastDirective(DirectiveOf(syntax), sample);
  if (directive.empty())
    throw Error("it has no " + std::string(DirectiveOf(syntax).substr(0, 7)) + " line, so it is not a " +
                (syntax == DirectiveSyntax::kW3c ? "W3C" : "Zeek") + " log; check --format");
  const Columns columns(syntax, directive);
  const std::optional<Columns::Place> time = columns.Find("time", true);
  const bool single_quotes =
      sample.find("#Version: 2.0") != std::string_view::npos && sample.find(" '") < sample.find_first_of("\"\t");
  std::vector<std::string_view> clients;
  const std::optional<Columns::Place> place = columns.Find("client", false);
  LineCells cells;
  for (const std::string_view line : FirstLines(sample)) {
    columns.Split(line, single_quotes, cells);
    if (place && cells.size() == columns.names().size()) clients.push_back(cells[place->column]);
  }
  const bool clock = time && columns.names()[time->second.value_or(time->column)] == "time";
  const bool dated = time && (time->second || !clock || !LastDirective(kDateDirective, sample).empty());
  std::vector<std::string> empty_marks;
  if (syntax == DirectiveSyntax::kZeek) {
    const auto mark_of = [&](std::string_view name) {
      const std::string_view line = LastDirective(name, sample);
      return std::string(line.substr(std::min(line.size(), name.size() + 1)));
    };
    empty_marks = {mark_of("#empty_field"), mark_of("#unset_field")};
    if (empty_marks.front().empty()) empty_marks.front() = "(empty)";
    std::erase(empty_marks, "-");  // It is a null anyway, and conditions may name it.
  }
  return {syntax,
          dated && !time->alias.empty(),
          single_quotes,
          AlwaysHavePorts(clients),
          clock && syntax == DirectiveSyntax::kW3c,
          std::move(empty_marks)};
}

std::unique_ptr<Format> MakeDirectiveFormat(DirectiveDialect dialect, Projection projection) {
  const auto names_a_time = [](const WantedField& field) { return SameLetters(field.name, "time"); };
  if (dialect.is_utc && std::ranges::any_of(projection.fields(), names_a_time)) projection.ReadTimesAsUtc();
  return std::make_unique<DirectiveFormat>(std::move(dialect), std::move(projection));
}

}  // namespace headcount::readers
