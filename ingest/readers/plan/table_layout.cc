#include "ingest/readers/plan/table_layout.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "ingest/readers/columns/fields.h"
#include "ingest/readers/formats/cells.h"
#include "ingest/readers/values/addresses.h"
#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

constexpr size_t kSampleRows = 200;
constexpr size_t kMaxTitleRows = 100;

struct SampleRow {
  std::vector<std::string> cells;
  size_t end = 0;
  bool comment = false;

  [[nodiscard]] size_t filled() const { return cells.size() - static_cast<size_t>(std::ranges::count(cells, "")); }
  // Returns the number of cells, not counting empty cells at the row's end.
  [[nodiscard]] size_t width() const {
    size_t size = cells.size();
    while (size > 0 && cells[size - 1].empty()) --size;
    return size;
  }
};

// Splits the sample from `offset` on, and returns its first rows that are not empty. `unclosed` counts the lines
// that are lost to a quote.
std::vector<SampleRow> SplitSample(std::string_view sample, size_t offset, Dialect dialect, size_t& unclosed) {
  std::vector<SampleRow> rows;
  // Escapes are rare, and only the rows that have one show how to read them.
  const size_t most = sample.find(std::string{'\\', dialect.delimiter}) != std::string_view::npos ||
                              sample.find("\\\n") != std::string_view::npos
                          ? SIZE_MAX
                          : kSampleRows;
  const auto add = [&](std::span<const std::string_view> cells, size_t end) {
    SampleRow row{.cells = {}, .end = end};
    std::string scratch;
    for (const std::string_view cell : cells) row.cells.emplace_back(Unquote(cell, scratch, dialect.quoting));
    if (row.filled() > 0) row.comment = row.cells.front().starts_with("# ");
    if (row.filled() > 0) rows.push_back(std::move(row));
  };
  std::string_view rest = sample.substr(offset);
  if (dialect.gap > 0) {
    for (std::vector<std::string_view> cells; !rest.empty() && rows.size() < most;) {
      SplitAligned(Trim(TakeLine(rest)), dialect.gap, cells, dialect.quoting);
      add(cells, sample.size() - rest.size());
    }
  } else {
    for (DelimitedRows reader(rest, dialect.delimiter, true, dialect.quoting);
         rows.size() < most && reader.Next() != DelimitedRows::Status::kEnd;) {
      if (reader.cells().empty()) ++unclosed;
      add(reader.cells(), static_cast<size_t>(reader.next_row() - sample.data()));
    }
  }
  return rows;
}

// Returns the most common number of cells in a row. A tie goes to the larger number.
size_t UsualSize(std::span<const SampleRow> rows) {
  std::map<size_t, size_t> counts;
  for (const SampleRow& row : rows) ++counts[row.cells.size()];
  std::pair<size_t, size_t> best;
  for (const auto& [size, count] : counts) best = std::max(best, {count, size});
  return best.second;
}

size_t NamesFound(const SampleRow& row, std::span<const std::string> fields) {
  return static_cast<size_t>(std::ranges::count_if(
      fields, [&](const std::string& field) { return !AllDigits(field) && FindColumn(row.cells, field).has_value(); }));
}

// Returns the index of the header, which is the row that has the most of the requested field names. A tie goes to the
// first row that is not a title. A title is narrower than the table, or is padded with empty cells.
size_t FindHeader(std::span<const SampleRow> rows, std::span<const std::string> fields, Dialect dialect) {
  const size_t usual = UsualSize(rows);
  size_t max_filled = 0;
  for (const SampleRow& row : rows) max_filled = std::max(max_filled, row.cells.size() == usual ? row.filled() : 0);
  size_t best = 0;
  std::tuple<size_t, bool, bool> best_score;
  for (size_t i = 0; i < std::min(rows.size(), kMaxTitleRows); ++i) {
    const SampleRow& row = rows[i];
    const size_t names = NamesFound(row, fields);
    // Any text splits at blanks, so in aligned text a short first row may be the header of a single column, not a
    // title. A row without a requested name therefore never replaces the first row.
    if (names == 0 && dialect.gap > 0) continue;
    const bool full = row.cells.size() >= usual && row.filled() * 2 > max_filled && (names > 0 || !row.comment);
    const std::tuple score(names, full, names > 0 && row.width() >= usual);
    if (score > best_score) std::tie(best, best_score) = std::pair(i, score);
  }
  return best;
}

bool IsRule(const SampleRow& row) {
  return std::ranges::all_of(row.cells, [](const std::string& cell) {
    return cell.empty() || (cell.find_first_not_of("-=+:| ") == std::string::npos && cell.size() > 1);
  });
}

// Detects the row numbers that R and pandas print in front of each row, in a column that has no name.
bool HasRowNumbers(const SampleRow& header, std::span<const SampleRow> rows, Dialect dialect) {
  if (rows.empty() || (dialect.gap == 0 && dialect.delimiter != '\t')) return false;
  size_t number = rows.front().cells.front() == "0" ? 0 : 1;
  return std::ranges::all_of(rows, [&](const SampleRow& row) {
    return row.width() == header.cells.size() + 1 && row.cells.front() == std::to_string(number++);
  });
}

// Removes the header, the titles above it and a rule below it from `rows`, and records them in `layout`.
void TakePreamble(std::span<const SampleRow>& rows, std::span<const std::string> fields, TableLayout& layout) {
  const size_t at = FindHeader(rows, fields, layout.dialect);
  const SampleRow& header = rows[at];
  layout.titled = at > 0;
  layout.ruled = at + 1 < rows.size() && IsRule(rows[at + 1]);
  const size_t size = at + (layout.ruled ? 2 : 1);
  for (const SampleRow& row : rows.first(size)) layout.preamble.emplace_back(row.cells).resize(row.width());
  layout.preamble_bytes = rows[size - 1].end;
  rows = rows.subspan(size);
  layout.columns = header.cells;
  // Unnamed columns at the header's end count only if the rows have them too.
  layout.width = std::clamp(UsualSize(rows), header.width(), header.cells.size());
  if (HasRowNumbers(header, rows, layout.dialect)) {
    layout.columns.emplace(layout.columns.begin());
    ++layout.width;
  }
}

bool IsTypedValue(const std::string& cell) {
  return cell.size() >= 7 &&
         (TimeParser({}, {}).Parse(cell).status != ParsedTime::Status::kBad || IsAddress(cell) || ParseUuid(cell));
}

// Returns whether the delimiter is used in this line as punctuation is: before a space, as in "Linux; U; Android", only
// between pairs, as in a=1;b=2, or only as a decimal comma.
bool IsPunctuation(std::string_view line, char delimiter) {
  if (delimiter == '\t' || delimiter == '\x01') return false;
  // The first pair, or a media type with parameters, comes before the first delimiter.
  bool pairs = line.find_first_of("=/") < line.find(delimiter);
  bool decimal = delimiter == ',';
  for (size_t at = line.find(delimiter); at != std::string_view::npos; at = line.find(delimiter, at + 1)) {
    const std::string_view rest = line.substr(at + 1);
    if (rest.starts_with(' ') && delimiter != '|') return true;
    const size_t end = rest.find_first_of("=,;|^ ");
    pairs = pairs && (rest.empty() || (end != std::string_view::npos && rest[end] == '='));
    decimal = decimal && at > 0 && IsDigit(line[at - 1]) && AllDigits(rest.substr(0, rest.find_first_of(";|\t")));
  }
  return pairs || decimal;
}

// Returns whether a cell ends inside quotes that follow another delimiter, as `1,"a` does if `1,"a;b"` is cut at `;`.
bool EndsInsideQuotes(const std::string& cell) {
  const size_t quote = cell.rfind('"');
  return std::ranges::count(cell, '"') % 2 == 1 && quote > 0 &&
         std::string_view(",;|^\t").find(cell[quote - 1]) != std::string_view::npos;
}

struct Candidate {
  TableLayout layout;
  size_t names_found = 0;
  // Without a header, two dialects often split every row evenly. These then tell the delimiter from punctuation.
  bool has_numbered_columns = true;
  size_t typed_cells = 0;
  bool cuts_quotes = false;
  bool like_punctuation = false;
  size_t unclosed_quotes = 0;

  // Any prose splits at blanks, so alignment scores below a delimiter. A tie goes to the dialect that was tried first.
  [[nodiscard]] auto score(const InputOptions& options) const {
    const bool aligned = layout.dialect.gap > 0;
    const bool table = layout.width > 1 && layout.agreement >= 0.5 && (!aligned || options.format == kAutoFormat);
    return std::tuple(names_found, has_numbered_columns, table && !aligned, table, !cuts_quotes, layout.agreement,
                      !layout.titled, typed_cells, !like_punctuation);
  }
};

Candidate TryDialect(std::string_view sample, size_t offset, Dialect dialect, const InputOptions& options,
                     std::span<const std::string> fields) {
  Candidate candidate;
  TableLayout& layout = candidate.layout;
  layout.dialect = dialect;
  layout.preamble_bytes = offset;
  const std::vector<SampleRow> all = SplitSample(sample, offset, dialect, candidate.unclosed_quotes);
  std::span<const SampleRow> rows = all;
  if (rows.empty()) return candidate;
  if (options.has_header()) {
    TakePreamble(rows, fields, layout);
    candidate.names_found = NamesFound({.cells = layout.columns}, fields);
    layout.named = candidate.names_found > 0;
  } else {
    layout.width = UsualSize(rows);
  }
  // With no field named, the file may yet turn out to have no header.
  if (!rows.empty() && (!options.has_header() || fields.empty())) {
    candidate.has_numbered_columns = std::ranges::all_of(fields, [&](const std::string& field) {
      return !AllDigits(field) || FindColumn(std::vector<std::string>(layout.width), field);
    });
    if (dialect.gap == 0) {
      candidate.typed_cells = static_cast<size_t>(std::ranges::count_if(rows.front().cells, IsTypedValue));
      const std::string_view first = sample.substr(layout.preamble_bytes, rows.front().end - layout.preamble_bytes);
      candidate.like_punctuation = layout.width > 1 && IsPunctuation(Trim(first), dialect.delimiter);
      candidate.cuts_quotes = layout.width > 1 && dialect.delimiter != '\t' && dialect.delimiter != '\x01' &&
                              std::ranges::any_of(rows.front().cells, EndsInsideQuotes);
    }
  }
  layout.columns.resize(layout.width);
  layout.rows = rows.size();
  const auto fitting = std::ranges::count_if(
      rows, [&](const SampleRow& row) { return row.cells.size() >= layout.width && row.width() <= layout.width; });
  layout.agreement = rows.empty() ? 1 : static_cast<double>(fitting) / static_cast<double>(rows.size());
  return candidate;
}

// Also tries the other ways to quote that the sample suggests: Spark's backslashes, the escapes of databases, and none
// at all, as Hive writes.
Candidate TryQuotings(std::string_view sample, size_t offset, Dialect dialect, const InputOptions& options,
                      std::span<const std::string> fields) {
  dialect.quoting = options.quoting;
  Candidate best = TryDialect(sample, offset, dialect, options, fields);
  if (options.quoting != Quoting::kAuto || dialect.gap > 0) return best;
  const auto consider = [&](Quoting quoting) {
    Candidate other = TryDialect(sample, offset, {.delimiter = dialect.delimiter, .quoting = quoting}, options, fields);
    if (other.score(options) > best.score(options) ||
        (other.score(options) == best.score(options) && other.unclosed_quotes < best.unclosed_quotes))
      best = std::move(other);
  };
  if (sample.find("\\\"") != std::string_view::npos) consider(Quoting::kBackslash);
  if (best.layout.agreement < 1 && sample.find('\\') != std::string_view::npos) consider(Quoting::kEscapes);
  if (dialect.delimiter == '\x01' && best.unclosed_quotes > 0) consider(Quoting::kNone);
  return best;
}

}  // namespace

bool TableLayout::HeaderHoldsValues() const { return std::ranges::any_of(columns, IsTypedValue); }

Doubts DoubtsAbout(const TableLayout& layout, const WantedField& id, const InputOptions& options) {
  Doubts doubts;
  const std::string& name = layout.columns[id.column];
  const bool guessed = !options.header && !layout.named && AllDigits(id.name);
  if (guessed && (AllDigits(name) || std::ranges::count_if(name, IsDigit) >= 4 || name.find('@') != std::string::npos ||
                  ParseIp(name) || layout.HeaderHoldsValues())) {
    doubts[Doubt::kHeader] = "its first row may be data, since it has " + Excerpt(name) +
                             " in the ID's column; give --no-header, or --no-header=false if it is the header";
  } else if (guessed && layout.titled) {
    doubts[Doubt::kHeader] =
        "the rows above the one with " + Excerpt(name) +
        " look like titles; if that row is the header, name a field of it or give --no-header=false, and if "
        "there is none, give --no-header";
  }
  if (layout.rival) {
    doubts[Doubt::kDelimiter] = Excerpt({&layout.dialect.delimiter, 1}) + " and " + Excerpt({&*layout.rival, 1}) +
                                " split its rows equally well; say which is right with --delimiter";
  }
  return doubts;
}

bool RowsFitLayout(const TableLayout& layout, std::string_view sample, Quoting asked) {
  const Dialect dialect = layout.dialect;
  if (!layout.named || layout.preamble.size() != 1 || layout.width != layout.preamble[0].size() || layout.width < 2 ||
      dialect.gap > 0 || dialect.quoting != asked)
    return false;
  DelimitedRows rows(sample.substr(layout.preamble_bytes), dialect.delimiter, true, dialect.quoting);
  // If all the rows are plain, no other way of quoting can make more of them fit.
  for (size_t count = 0; count < kSampleRows && rows.next_row() != sample.data() + sample.size();) {
    const size_t more = rows.NextPlainRows(layout.width).count;
    if (more == 0) return false;
    count += more;
  }
  return rows.next_row() != sample.data() + layout.preamble_bytes;
}

TableLayout FindTableLayout(std::string_view sample, const InputOptions& options) {
  std::optional<char> delimiter = options.delimiter;
  size_t offset = 0;
  std::string_view rest = sample;
  std::string_view first = TakeLine(rest);
  if (first.size() == 7 && first.starts_with('"') && first.ends_with('"')) first = first.substr(1, 5);
  if (first.size() >= 5 && SameLetters(first.substr(0, 4), "sep=") && !IsLetter(first[4]) && first[4] != '"' &&
      Trim(first.substr(5)).find_first_not_of(first[4]) == std::string_view::npos) {
    offset = sample.size() - rest.size();
    if (!delimiter) delimiter = first[4];
  }

  // The comma comes late, because it is the most likely to be ordinary text.
  std::vector<Dialect> dialects = {{.delimiter = '\t'}, {.delimiter = '|'}, {.delimiter = ';'}, {.delimiter = ','}};
  // Hive and ad servers use these. They are tried only if they occur, since each try takes time.
  if (sample.find('\x01') != std::string_view::npos) dialects.insert(dialects.begin() + 1, {.delimiter = '\x01'});
  if (sample.find('^') != std::string_view::npos) dialects.push_back({.delimiter = '^'});
  if (delimiter) dialects.clear();
  if (delimiter && delimiter != ' ') {
    dialects = {{.delimiter = *delimiter}};
  } else {
    dialects.insert(dialects.end(), {{.gap = 1}, {.gap = 2}});
  }
  // A column may be named by the whole of a text that is also an expression.
  std::vector<std::string> fields = FieldsNamedBy(options);
  fields.insert(fields.end(), options.streams.begin(), options.streams.end());
  fields.insert(fields.end(), options.sums.begin(), options.sums.end());
  fields.insert(fields.end(), {options.id, options.time, options.event});
  if (const std::optional<std::string_view> inside = InsideOfGroup(options.id)) fields.emplace_back(*inside);
  std::erase(fields, "");
  Candidate best;
  for (const Dialect& dialect : dialects) {
    Candidate candidate = TryQuotings(sample, offset, dialect, options, fields);
    // One caret in each line is more likely part of an ID, unless the user asks for what is after it.
    if (!delimiter && dialect.delimiter == '^' && candidate.layout.width < 3 && candidate.names_found == 0 &&
        std::ranges::count(fields, "2") == 0)
      continue;
    if (&dialect == dialects.data() || candidate.score(options) > best.score(options)) {
      best = std::move(candidate);
    } else if (!options.has_header() && dialect.gap == 0 && candidate.score(options) == best.score(options) &&
               candidate.layout.width > 1 && best.layout.rows > 1 && best.layout.dialect.delimiter != '\t' &&
               best.layout.dialect.delimiter != '\x01') {
      best.layout.rival = dialect.delimiter;
    }
  }
  if (offset > 0) best.layout.preamble.push_back({std::string(first.substr(0, 4))});
  best.layout.quoting_is_stated = options.quoting != Quoting::kAuto;
  return std::move(best.layout);
}

}  // namespace headcount::readers
