#include "ingest/readers/formats/table_format.h"

#include <algorithm>
#include <array>
#include <utility>

#include "ingest/readers/formats/cells.h"

namespace headcount::readers {
namespace {

class TableFormat final : public Format {
 public:
  TableFormat(TableShape shape, Projection wanted)
      : Format(std::move(wanted)), layout_(std::move(shape)), quoting_(layout_.dialect.quoting) {
    if (!projection.fields().empty()) id_column_ = projection.fields().front().column;
    records_span_lines = true;
    for (const std::vector<std::string>& cells : layout_.preamble) {
      for (const std::string& cell : cells) {
        if (!cell.empty()) preamble_sizes_[EndsOf(cell)] |= uint64_t{1} << cell.size() % 64;
      }
    }
    if (layout_.ruled) {
      for (const char last : std::string_view(")0123456789"))
        preamble_sizes_[EndsOf(std::string{'(', last})] = UINT64_MAX;
    }
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    if (layout_.dialect.gap > 0 || last) return Format::Cut(text, last, state);
    return WholeRowsOf(text, layout_.dialect.delimiter, quoting_, layout_.width);
  }

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    Row row;
    std::string scratch;
    if (layout_.dialect.gap > 0) {
      std::vector<std::string_view> cells;
      ForEachLine(text, out, [&](std::string_view line) {
        SplitAligned(line, layout_.dialect.gap, cells, quoting_);
        if (HasWidth(line, cells, out)) AddRow(Cells(cells), row, scratch, out);
      });
      return;
    }
    DelimitedRows rows(text, layout_.dialect.delimiter, true, quoting_);
    for (;;) {
      for (PlainRows plain; (plain = rows.NextPlainRows(layout_.width)).count > 0;)
        AddPlainRows(plain, row, scratch, out);
      const DelimitedRows::Status status = rows.Next();
      if (status == DelimitedRows::Status::kEnd) return;
      if (status == DelimitedRows::Status::kRow) {
        if (rows.lines() > 1 && LinesAreRows(rows.row())) {
          out.Note(Finding::kQuotedRows, Trim(rows.row()));
        } else if (HasWidth(rows.row(), rows.cells(), out)) {
          AddRow(rows.cells(), row, scratch, out);
        }
        out.NextLine(rows.lines());
      } else {
        out.NextLine(rows.lines() - 1);
        out.Note(Finding::kUnclosedQuote, Trim(rows.row()));
        out.NextLine();
      }
    }
  }

 private:
  using Cells = std::span<const std::string_view>;

  // Returns whether the row has the table's width, and records why it is skipped if not. Extra empty cells at the end
  // are allowed, because some writers add them. Any other difference may mean that the cells have shifted.
  // A table whose sample had only empty cells has the width 0, which no row has.
  bool HasWidth(std::string_view text, Cells cells, RowWriter& out) const {
    if (layout_.width > 0 && cells.size() >= layout_.width && AllEmpty(cells.subspan(layout_.width))) return true;
    if (AllEmpty(cells)) {
      out.Note(Finding::kEmptyRow);
    } else if (!NoteIfPreamble(cells, out)) {
      out.Note(Finding::kFieldCount, Trim(text));
    }
    return false;
  }

  // Adds plain rows one column at a time. A row that may not be data goes through AddRow().
  void AddPlainRows(PlainRows rows, Row& row, std::string& scratch, RowWriter& out) const {
    while (rows.count > 0) {
      const size_t offered = std::min(out.room(), rows.count);
      size_t count = offered;
      for (const WantedField& field : projection.fields()) {
        count = &field == projection.fields().data() ? Gather<true>(rows, count, field, scratch, out)
                                                     : Gather<false>(rows, count, field, scratch, out);
      }
      out.AddLines(count);
      if (count < offered) {
        std::vector<std::string_view> cells(layout_.width);
        for (size_t i = 0; i < cells.size(); ++i)
          cells[i] = PlainRows::CellAt(rows.window, rows.marks + count * rows.stride + i);
        AddRow(cells, row, scratch, out);
        out.NextLine();
        ++count;
      }
      rows.marks += count * rows.stride;
      rows.count -= count;
    }
  }

  // Writes a field's values in `count` rows, and returns how many it wrote. With `kIsId`, it stops at a row that may be
  // empty, or a repeated header.
  template <bool kIsId>
  [[gnu::noinline]] size_t Gather(const PlainRows rows, size_t count, const WantedField& field, std::string& scratch,
                                  RowWriter& out) const {
    std::string_view* const values = out.column(field.slot);
    const uint32_t* mark = rows.marks + field.column;
    const Quoting quoting = quoting_;
    for (size_t i = 0; i < count; ++i, mark += rows.stride) {
      const std::string_view value = ValueOf(PlainRows::CellAt(rows.window, mark), scratch, out, quoting);
      if (kIsId && (value.empty() ? !HasText(rows.window, mark - field.column) : MayBeInPreamble(value))) [[unlikely]] {
        return i;
      }
      values[i] = value;
    }
    return count;
  }

  // Returns true if the row whose first mark this is has a cell that is certainly not empty.
  [[nodiscard]] bool HasText(const char* window, const uint32_t* marks) const {
    const std::string_view row(window + static_cast<uint32_t>(marks[-1] + 1), window + marks[layout_.width - 1]);
    return std::ranges::any_of(row, [](char c) { return IsDigit(c) || IsLetter(c); }) &&
           !IsDigit(layout_.dialect.delimiter) && !IsLetter(layout_.dialect.delimiter);
  }

  [[gnu::noinline]] void AddRow(Cells cells, Row& row, std::string& scratch, RowWriter& out) const {
    const std::string_view id = ValueOf(cells[id_column_], scratch, out, quoting_);
    if (id.empty() && AllEmpty(cells)) return out.Note(Finding::kEmptyRow);
    if (!id.empty() && MayBeInPreamble(id) && NoteIfPreamble(cells, out)) return;
    for (const WantedField& field : projection.fields())
      row.fields[field.slot] = ValueOf(cells[field.column], scratch, out, quoting_);
    out.Add(row);
  }

  static bool AllEmpty(Cells cells) {
    return std::ranges::all_of(cells, [](std::string_view cell) { return CellValue(cell).empty(); });
  }

  // A quick filter on the ID's length and its first and last byte, in any letter case. It may give false positives.
  [[nodiscard]] bool MayBeInPreamble(std::string_view id) const {
    return (preamble_sizes_[EndsOf(id)] >> id.size() % 64 & 1) != 0;
  }
  static uint8_t EndsOf(std::string_view text) {
    return static_cast<uint8_t>((text.front() | 32) * 37 + (text.back() | 32));
  }

  // Returns true, and records it, if the row is not data but a repeated title or header, or a footer such as a database
  // shell's "(2 rows)".
  bool NoteIfPreamble(Cells cells, RowWriter& out) const {
    std::vector<std::string> values(cells.size());
    for (size_t i = 0; i < cells.size(); ++i) values[i] = CellValue(cells[i]);
    while (!values.empty() && values.back().empty()) values.pop_back();
    const bool footer = layout_.ruled && !values.empty() && values.front().starts_with('(') &&
                        values.back().ends_with(')') &&
                        (values.back().find("row") != std::string::npos || values.back().ends_with("affected)"));
    if (footer || std::ranges::any_of(layout_.preamble,
                                      [&](const auto& row) { return std::ranges::equal(row, values, SameLetters); })) {
      out.Note(Finding::kRepeatedHeader);
      return true;
    }
    if (values.size() != layout_.width || !layout_.named ||
        !std::ranges::is_permutation(values, layout_.columns, SameLetters))
      return false;
    out.Fail("a second header has the columns in another order; give each file as an argument of its own");
    return true;
  }

  // Returns whether four in five of the later lines of a multi-line row are rows like its first. If so, the quotes are
  // probably literal text in a file that quotes nothing. An address or a comment may have the table's width by chance.
  [[nodiscard]] bool LinesAreRows(std::string_view text) const {
    if (layout_.quoting_is_stated || quoting_ == Quoting::kEscapes) return false;
    const std::vector<std::string> first = SplitAt(TakeLine(text), layout_.dialect.delimiter);
    const auto is_like = [](const std::string& a, const std::string& b) {
      return a.empty() || b.empty() || a.find('"') != std::string::npos ||
             (std::ranges::any_of(a, IsDigit) == std::ranges::any_of(b, IsDigit) && IsBlank(a[0]) == IsBlank(b[0]) &&
              std::max(a.size(), b.size()) <= 3 * std::min(a.size(), b.size()) + 4);
    };
    size_t lines = 0;
    size_t wide = 0;
    size_t alike = 0;
    for (; !text.empty(); ++lines) {
      const std::vector<std::string> cells = SplitAt(TakeLine(text), layout_.dialect.delimiter);
      if (cells.size() != layout_.width) continue;
      ++wide;
      if (std::ranges::equal(first, cells, is_like)) ++alike;
    }
    if (layout_.width == 1) return lines >= 20;
    return wide * 5 >= lines * 4 && (wide >= 10 || alike * 2 > wide);
  }

  const TableShape layout_;
  const Quoting quoting_;
  size_t id_column_ = 0;
  std::array<uint64_t, 256> preamble_sizes_{};  // For each value of EndsOf(), a bit for each length modulo 64.
};

}  // namespace

std::unique_ptr<Format> MakeTableFormat(TableShape shape, Projection projection) {
  return std::make_unique<TableFormat>(std::move(shape), std::move(projection));
}

}  // namespace headcount::readers
