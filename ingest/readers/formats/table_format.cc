// Delimited and space-aligned text.
#include <algorithm>
#include <cstring>
#include <utility>

#include "formats/cells.h"
#include "formats/fields.h"
#include "formats/table_layout.h"
#include "values/id_text.h"

namespace headcount::readers {
namespace {

class TableFormat final : public Format {
 public:
  TableFormat(TableLayout layout, const InputOptions& options)
      : layout_(std::move(layout)), other_fields_(WantedFields(options)) {
    ResolveColumns(layout_.columns, other_fields_);
    id_column_ = other_fields_.front().column;
    other_fields_.erase(other_fields_.begin());
    has_time = !options.time.empty();
    preamble_bytes = layout_.preamble_bytes;
    id_name_ = layout_.columns[id_column_];
    if (AllDigits(options.id) && (AllDigits(id_name_) || ParseIp(id_name_) || ParseUuid(id_name_) || HeaderHasDate())) {
      warnings.push_back("the first row was taken for a header, though its ID column is " + Excerpt(id_name_) +
                         "; if it is data, use --no-header");
    }
  }

  size_t Cut(std::string_view text, bool last, std::string& state) const override {
    const size_t quote = layout_.dialect.gap > 0 || last ? std::string_view::npos : text.find('"');
    if (quote == std::string_view::npos) return Format::Cut(text, last, state);
    // Up to the first quote, every line is a row.
    const size_t start = Format::Cut(text.substr(0, quote + 1), last, state);
    DelimitedRows rows(text.substr(start), layout_.dialect.delimiter, last);
    while (rows.Next() != DelimitedRows::Status::kEnd) rows.NextPlainRows(layout_.width);
    return static_cast<size_t>(rows.next_row() - text.data());
  }

  void Parse(std::string_view text, std::string_view /*state*/, EventBuilder& events) const override {
    Row row;
    std::string scratch;
    if (layout_.dialect.gap > 0) {
      std::vector<std::string_view> cells;
      ForEachLine(text, events, [&](std::string_view line) {
        SplitAligned(line, layout_.dialect.gap, cells);
        if (HasWidth(line, cells, events)) AddRow(Cells(cells), row, scratch, events);
      });
      return;
    }
    DelimitedRows rows(text, layout_.dialect.delimiter, true);
    for (;;) {
      AddPlainRows(rows.NextPlainRows(layout_.width), row, scratch, events);
      const DelimitedRows::Status status = rows.Next();
      if (status == DelimitedRows::Status::kEnd) return;
      if (status == DelimitedRows::Status::kRow) {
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

  // Some writers add empty cells to a row's end. Any other difference may mean that the cells have shifted.
  bool HasWidth(std::string_view text, Cells cells, EventBuilder& events) const {
    if (cells.size() >= layout_.width && AllEmpty(cells.subspan(layout_.width))) return true;
    const bool empty = AllEmpty(cells);
    events.Note(empty ? Finding::kEmptyRow : Finding::kFieldCount, empty ? "" : Trim(text));
    return false;
  }

  // A column at a time, in small loops that keep their state in registers. Any row whose ID is out of the ordinary
  // takes the general way.
  [[gnu::noinline]] void AddPlainRows(const PlainRows rows, Row& row, std::string& scratch,
                                      EventBuilder& events) const {
    for (size_t i = 0; i < rows.count;) {
      const std::span<std::string_view> room = events.room().first(std::min(events.room().size(), rows.count - i));
      const size_t ordinary = GatherIds(rows, i, events.id_test(), room);
      if (other_fields_.empty()) {
        events.AddFromRoom(ordinary);
      } else {
        for (size_t j = 0; j < ordinary; ++j) {
          GatherOthers(rows[i + j], row, scratch, events);
          events.AddOrdinary(room[j], row);
          events.NextLine();
        }
      }
      i += ordinary;
      if (ordinary < room.size()) {
        AddRow(rows[i++], row, scratch, events);
        events.NextLine();
      }
    }
  }

  // Fills `ids` from row `first` on, up to the first that is out of the ordinary, and returns how many there are.
  [[gnu::noinline]] size_t GatherIds(const PlainRows& rows, size_t first, const OrdinaryIdTest& is_ordinary,
                                     std::span<std::string_view> ids) const {
    const char* const window = rows.window;
    const size_t stride = rows.stride;
    const size_t name_size = id_name_.size();
    const uint32_t* end = rows.marks + first * stride + id_column_;
    std::string_view id = rows[first][id_column_];
    for (size_t i = 0;; id = {window + end[-1] + 1, end[0] - end[-1] - 1}) {
      if (!is_ordinary(id) || !IsBare(id) || (id.size() == name_size && ToLower(id[0]) == ToLower(id_name_[0])))
        return i;
      ids[i] = id;
      if (++i == ids.size()) return i;
      end += stride;
    }
  }

  template <class AnyCells>
  [[gnu::always_inline]] void GatherOthers(AnyCells cells, Row& row, std::string& scratch, EventBuilder& events) const {
    for (const WantedField& field : other_fields_)
      row.fields[field.slot] = ValueOf(cells[field.column], scratch, events);
  }

  template <class AnyCells>
  [[gnu::noinline]] void AddRow(AnyCells cells, Row& row, std::string& scratch, EventBuilder& events) const {
    const std::string_view id = ValueOf(cells[id_column_], scratch, events);
    if (id.empty()) [[unlikely]] {
      if (AllEmpty(cells)) return events.Note(Finding::kEmptyRow);
    } else if (SameLetters(id, id_name_) && IsHeader(cells)) [[unlikely]] {
      return events.Note(Finding::kRepeatedHeader);
    }
    GatherOthers(cells, row, scratch, events);
    events.Add(id, row);
  }

  template <class AnyCells>
  static bool AllEmpty(AnyCells cells) {
    for (size_t i = 0; i < cells.size(); ++i) {
      if (!CellValue(cells[i]).empty() && cells[i] != "\x1a") return false;
    }
    return true;
  }

  template <class AnyCells>
  [[nodiscard]] [[gnu::noinline]] bool IsHeader(AnyCells cells) const {
    for (size_t i = 0; i < layout_.width; ++i) {
      if (!SameLetters(CellValue(cells[i]), layout_.columns[i])) return false;
    }
    return true;
  }

  [[nodiscard]] bool HeaderHasDate() const {
    TimeParser parser({}, {});
    return std::ranges::any_of(layout_.columns, [&](const std::string& name) {
      return name.size() >= 8 && parser.Parse(name).status != ParsedTime::Status::kBad;
    });
  }

  TableLayout layout_;
  size_t id_column_ = 0;
  std::vector<WantedField> other_fields_;
  std::string id_name_;
};

}  // namespace

std::unique_ptr<Format> MakeTableFormat(TableLayout layout, const InputOptions& options) {
  return std::make_unique<TableFormat>(std::move(layout), options);
}

}  // namespace headcount::readers
