// Prints rows as a table, CSV, JSON or JSON lines.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace headcount::app {

enum class OutputFormat : uint8_t {
  kTable,
  kCsv,
  kJson,
  kJsonLines,
  kPrometheus,  // A RowPrinter does not take this one.
};

// Says where rows are written, and in what format.
struct Output {
  OutputFormat format = OutputFormat::kTable;
  std::function<void(std::string_view)> write{};  // If this is unset, rows go to standard output.
  uint64_t max_rows = UINT64_MAX;                 // Printing more rows than this throws.

  void Write(std::string_view text) const;
  // Throws unless there is room for another row after so many.
  void CheckRoomAfter(uint64_t rows) const;
};

class RowPrinter {
 public:
  // Text that needs no escaping in any format.
  struct Plain {
    std::string_view text;
  };
  // A number that the caller has already formatted.
  struct Number {
    std::string_view text;
  };
  struct None {};
  using Value = std::variant<std::string_view, uint64_t, Plain, Number, None>;

  RowPrinter(Output output, std::vector<std::string> columns);

  // Ends each row with a bar that shows its value in `column`. This affects only a table that is printed to a terminal.
  void DrawBarsOf(size_t column);

  // Sets a column's minimum width. A table that is printed a few rows at a time needs this, because it cannot measure
  // the rows that are still to come.
  void Widen(size_t column, size_t width) { widths_[column] = width; }

  // Prints a row, which must have one value for each column.
  void Print(std::span<const Value> row);
  // Writes the rows so far, if there are any.
  void Flush();
  void Finish();

 private:
  void AddCell(const Value& value);
  void PrintTable();

  const Output output_;
  std::vector<std::string> columns_;  // As JSON writes their names.
  uint64_t rows_ = 0;
  std::string out_;

  // A table's rows are buffered here, so that each column can be sized to its widest cell.
  struct Cell {
    size_t end;  // In `waiting_`.
    size_t characters;
  };
  std::string waiting_;
  std::vector<Cell> cells_;
  std::vector<size_t> widths_;
  std::vector<uint8_t> numeric_;
  std::optional<size_t> bar_column_;
  std::vector<uint64_t> bar_values_;  // Each waiting row has the value for its bar here.
  uint64_t longest_bar_ = 0;
};

// Prints a single row. In the table format, each field gets its own line, with its name and its value.
void PrintRecord(OutputFormat format, const std::vector<std::pair<std::string, RowPrinter::Value>>& fields);

}  // namespace headcount::app
