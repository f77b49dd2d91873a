// Reads tables of delimited or space-aligned text.
#include <algorithm>
#include <array>
#include <utility>

#include "ingest/readers/fields.h"
#include "ingest/readers/formats/cells.h"
#include "ingest/readers/formats/table_layout.h"
#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

// One column of some plain rows, as EventBuilder::FillTimes() and FillStreams() take it.
struct ColumnCells {
  [[gnu::always_inline]] [[nodiscard]] std::string_view raw(size_t i) const {
    const uint32_t* const end = ends + i * stride;
    return {window + end[-1] + 1, end[0] - end[-1] - 1};
  }
  [[gnu::always_inline]] std::string_view operator()(size_t i) const {
    const std::string_view text = i == 0 ? first : raw(i);
    if (!text.empty() && IsBare(text)) [[likely]] {
      return text;
    }
    const std::string_view value = ValueOf(text, scratch, events, quoting);
    return value.empty() ? text.substr(0, 0) : value;
  }

  const char* window;
  const uint32_t* ends;
  size_t stride;
  std::string_view first;  // The first row's cell may have no mark before it.
  std::string& scratch;
  EventBuilder& events;
  Quoting quoting;
};

class TableFormat final : public Format {
 public:
  TableFormat(TableLayout layout, const FormatSetup& setup)
      : layout_(std::move(layout)), quoting_(layout_.dialect.quoting) {
    const InputOptions& options = setup.options;
    projection = Projection(options, setup.fields);
    projection.BindColumns(warnings);
    other_fields_ = projection.fields();
    by_column_ = options.streams.empty() || (options.streams.size() == 1 && !other_fields_.empty() &&
                                             other_fields_.back().slot == Row::kFirstStream);
    const bool numbered = !other_fields_.empty() && AllDigits(other_fields_.front().name);
    if (!other_fields_.empty()) id_column_ = other_fields_.front().column;
    if (projection.direct()) other_fields_.erase(other_fields_.begin());
    records_span_lines = true;
    preamble_bytes = layout_.preamble_bytes;
    // Build the filter for MayBeInPreamble(). A row whose ID resembles a cell of the preamble may be a repeated header.
    for (const std::vector<std::string>& cells : layout_.preamble) {
      for (const std::string& cell : cells) {
        if (!cell.empty()) preamble_sizes_[static_cast<uint8_t>(cell.front()) % 32] |= uint64_t{1} << cell.size() % 64;
      }
    }
    if (layout_.ruled) preamble_sizes_['(' % 32] = UINT64_MAX;
    if (numbered && HeaderLooksLikeData()) {
      warnings.push_back("a row was taken for the header, though its ID column is " +
                         Excerpt(layout_.columns[id_column_]) + "; if it is data, use --no-header");
    } else if (layout_.titled && !layout_.named) {
      warnings.push_back("the rows above the one with " + Excerpt(layout_.columns[id_column_]) +
                         " were taken for titles, and that row for the header; name a field to be sure");
    }
    if (layout_.rival) {
      warnings.push_back("its rows were split at " + Excerpt({&layout_.dialect.delimiter, 1}) + ", but " +
                         Excerpt({&*layout_.rival, 1}) + " splits them as evenly; say which is right with --delimiter");
    }
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    const size_t quote =
        layout_.dialect.gap > 0 || quoting_ == Quoting::kNone || last ? std::string_view::npos : text.find('"');
    if (quote == std::string_view::npos) return Format::Cut(text, last, state);
    // Up to the first quote, every line is a row.
    const size_t start = Format::Cut(text.substr(0, quote + 1), last, state);
    DelimitedRows rows(text.substr(start), layout_.dialect.delimiter, last, quoting_);
    while (rows.Next() != DelimitedRows::Status::kEnd) rows.NextPlainRows(layout_.width);
    return static_cast<size_t>(rows.next_row() - text.data());
  }

  void Parse(std::string_view text, std::string_view /*state*/, EventBuilder& events) const override {
    Row row;
    std::string scratch;
    if (layout_.dialect.gap > 0) {
      std::vector<std::string_view> cells;
      ForEachLine(text, events, [&](std::string_view line) {
        SplitAligned(line, layout_.dialect.gap, cells, quoting_);
        if (HasWidth(line, cells, events)) AddRow(Cells(cells), row, scratch, events);
      });
      return;
    }
    DelimitedRows rows(text, layout_.dialect.delimiter, true, quoting_);
    for (;;) {
      AddPlainRows(rows.NextPlainRows(layout_.width), row, scratch, events);
      const DelimitedRows::Status status = rows.Next();
      if (status == DelimitedRows::Status::kEnd) return;
      if (status == DelimitedRows::Status::kRow) {
        if (rows.lines() > 1 && LinesAreRows(rows.row())) events.Note(Finding::kQuotedRows, Trim(rows.row()));
        if (HasWidth(rows.row(), rows.cells(), events)) AddRow(rows.cells(), row, scratch, events);
        events.NextLine(rows.lines());
      } else {
        events.NextLine(rows.lines() - 1);
        events.Note(Finding::kUnclosedQuote, Trim(rows.row()));
        events.NextLine();
      }
    }
  }

 private:
  using Cells = std::span<const std::string_view>;

  // Returns whether the row has the table's width, and records why it is skipped if not. Extra empty cells at the end
  // are allowed, because some writers add them. Any other difference may mean that the cells have shifted.
  bool HasWidth(std::string_view text, Cells cells, EventBuilder& events) const {
    if (cells.size() >= layout_.width && AllEmpty(cells.subspan(layout_.width))) return true;
    if (AllEmpty(cells)) {
      events.Note(Finding::kEmptyRow);
    } else if (!NoteIfPreamble(cells, events)) {
      events.Note(Finding::kFieldCount, Trim(text));
    }
    return false;
  }

  // Adds plain rows one column at a time, in small loops that keep their state in registers. A row whose ID needs
  // special handling takes the slow path, AddRow().
  [[gnu::noinline]] void AddPlainRows(const PlainRows rows, Row& row, std::string& scratch,
                                      EventBuilder& events) const {
    if (!projection.direct()) {
      for (size_t i = 0; i < rows.count; ++i, events.NextLine()) AddRow(rows[i], row, scratch, events);
      return;
    }
    for (size_t i = 0; i < rows.count;) {
      const std::span<std::string_view> room = events.room().first(std::min(events.room().size(), rows.count - i));
      const size_t ordinary = GatherIds(rows, i, events.id_test(), room);
      size_t done = by_column_ ? ordinary : 0;
      for (const WantedField& field : other_fields_) done = FillColumn(rows, i, done, field, events);
      // AddFromRoom() flushes only if the whole room is used, so the IDs after the first `done` stay valid.
      events.AddFromRoom(done);
      for (size_t j = done; j < ordinary; ++j) {
        GatherOthers(rows[i + j], row, scratch, events);
        events.AddOrdinary(room[j], row);
        events.NextLine();
      }
      i += ordinary;
      if (ordinary < room.size()) {
        AddRow(rows[i++], row, scratch, events);
        events.NextLine();
      }
    }
  }

  // Fills in the time, or the single stream field, of up to `count` rows from row `first` on. Returns how many it
  // filled.
  [[gnu::noinline]] size_t FillColumn(const PlainRows& rows, size_t first, size_t count, const WantedField& field,
                                      EventBuilder& events) const {
    std::string scratch;
    const ColumnCells cell{rows.window, rows.marks + first * rows.stride + field.column,
                           rows.stride, count > 0 ? rows[first][field.column] : "",
                           scratch,     events,
                           quoting_};
    return field.slot == Row::kTime ? events.FillTimes(count, cell) : events.FillStreams(count, cell);
  }

  // Fills `ids` from row `first` on, and stops at the first ID that needs special handling. Returns how many it filled.
  [[gnu::noinline]] size_t GatherIds(const PlainRows& rows, size_t first, const OrdinaryIdTest& is_ordinary,
                                     std::span<std::string_view> ids) const {
    const char* const window = rows.window;
    const size_t stride = rows.stride;
    const uint32_t* end = rows.marks + first * stride + id_column_;
    std::string_view id = rows[first][id_column_];
    for (size_t i = 0;; id = {window + end[-1] + 1, end[0] - end[-1] - 1}) {
      if (id.empty()) return i;
      if (!IsBare(id)) {
        if (id.size() < 3 || id.front() != '"' || id.back() != '"' || quoting_ == Quoting::kNone) return i;
        id = {id.data() + 1, id.size() - 2};
      }
      if (!is_ordinary(id) || MayBeInPreamble(id)) return i;
      ids[i] = id;
      if (++i == ids.size()) return i;
      end += stride;
    }
  }

  template <class AnyCells>
  [[gnu::always_inline]] void GatherOthers(AnyCells cells, Row& row, std::string& scratch, EventBuilder& events) const {
    for (const WantedField& field : other_fields_)
      row.fields[field.slot] = ValueOf(cells[field.column], scratch, events, quoting_);
  }

  template <class AnyCells>
  [[gnu::noinline]] void AddRow(AnyCells cells, Row& row, std::string& scratch, EventBuilder& events) const {
    const std::string_view id = ValueOf(cells[id_column_], scratch, events, quoting_);
    if (id.empty()) [[unlikely]] {
      if (AllEmpty(cells)) return events.Note(Finding::kEmptyRow);
    } else if (MayBeInPreamble(id) && NoteIfPreamble(cells, events)) [[unlikely]] {
      return;
    }
    GatherOthers(cells, row, scratch, events);
    projection.direct() ? events.Add(id, row) : events.Add(row);
  }

  template <class AnyCells>
  static bool AllEmpty(AnyCells cells) {
    for (size_t i = 0; i < cells.size(); ++i) {
      if (!CellValue(cells[i]).empty()) return false;
    }
    return true;
  }

  // A quick filter on the ID's first byte and length, which may give false positives. The first byte modulo 32 picks a
  // word, which ignores letter case, and the length modulo 64 picks a bit. For example, "User" and "user" both test bit
  // 4 of word 21.
  [[nodiscard]] bool MayBeInPreamble(std::string_view id) const {
    return (preamble_sizes_[static_cast<uint8_t>(id.front()) % 32] >> id.size() % 64 & 1) != 0;
  }

  // Returns true, and records it, if the row is not data but a repeated title or header, or a footer such as a database
  // shell's "(2 rows)".
  template <class AnyCells>
  [[gnu::noinline]] bool NoteIfPreamble(AnyCells cells, EventBuilder& events) const {
    std::vector<std::string> values(cells.size());
    for (size_t i = 0; i < cells.size(); ++i) values[i] = CellValue(cells[i]);
    while (!values.empty() && values.back().empty()) values.pop_back();
    const bool footer = layout_.ruled && !values.empty() && values.front().starts_with('(') &&
                        values.back().ends_with(')') &&
                        (values.back().find("row") != std::string::npos || values.back().ends_with("affected)"));
    if (footer || std::ranges::any_of(layout_.preamble,
                                      [&](const auto& row) { return std::ranges::equal(row, values, SameLetters); })) {
      events.Note(Finding::kRepeatedHeader);
      return true;
    }
    if (values.size() != layout_.width || !layout_.named ||
        !std::ranges::is_permutation(values, layout_.columns, SameLetters))
      return false;
    events.Fail("a second header has the columns in another order; give each file as an argument of its own");
    return true;
  }

  // Returns whether four in five lines of a multi-line row have the table's width. If so, the quotes are probably
  // literal text in a file that quotes nothing.
  [[nodiscard]] bool LinesAreRows(std::string_view text) const {
    size_t lines = 0;
    size_t rows = 0;
    for (; !text.empty(); ++lines) {
      if (static_cast<size_t>(std::ranges::count(TakeLine(text), layout_.dialect.delimiter)) + 1 == layout_.width)
        ++rows;
    }
    return rows * 5 >= lines * 4 && (layout_.width > 1 || lines > 20);
  }

  [[nodiscard]] bool HeaderLooksLikeData() const {
    const std::string& id = layout_.columns[id_column_];
    return AllDigits(id) || std::ranges::count_if(id, IsDigit) >= 4 || id.find('@') != std::string::npos ||
           ParseIp(id) || layout_.HeaderHoldsValues();
  }

  TableLayout layout_;
  const Quoting quoting_;
  size_t id_column_ = 0;
  bool by_column_ = false;  // Whether the stream needs at most one column, so that AddPlainRows() can fill it.
  std::vector<WantedField> other_fields_;
  std::array<uint64_t, 32> preamble_sizes_{};
};

}  // namespace

std::unique_ptr<Format> MakeTableFormat(TableLayout layout, const FormatSetup& setup) {
  return std::make_unique<TableFormat>(std::move(layout), setup);
}

}  // namespace headcount::readers
