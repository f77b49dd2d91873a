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
  kExactCsv,  // CSV that reads back byte for byte, where kCsv is made safe for spreadsheets and terminals.
};

// Where rows go, and in what format.
struct Output {
  OutputFormat format = OutputFormat::kTable;
  std::function<void(std::string_view)> write{};  // If it is unset, they go to standard output.
  uint64_t max_rows = UINT64_MAX;                 // Printing one more throws.

  void Write(std::string_view text) const;
};

class RowPrinter {
 public:
  // Text that needs no escaping in any format.
  struct Plain {
    std::string_view text;
  };
  // One that is already written out.
  struct Number {
    std::string_view text;
  };
  struct None {};
  using Value = std::variant<std::string_view, uint64_t, Plain, Number, None>;

  RowPrinter(Output output, std::vector<std::string> columns);

  // A table on a terminal then ends each row with a bar as long as its number in this column.
  void DrawBarsOf(size_t column);

  // For a table that is printed a little at a time, and so cannot see what is to come.
  void Widen(size_t column, size_t width) { widths_[column] = width; }

  // One value per column.
  void Print(std::span<const Value> row);
  // Writes the rows so far, if there are any.
  void Flush();
  void Finish();

 private:
  void PrintTable();

  const Output output_;
  std::vector<std::string> columns_;
  uint64_t rows_ = 0;
  std::string out_;

  // A table's rows wait here, so that its columns can be as wide as they need.
  std::vector<std::vector<std::string>> waiting_;
  std::vector<size_t> widths_;
  std::vector<bool> numeric_;
  std::optional<size_t> bar_column_;
  std::vector<uint64_t> bar_values_;  // Of the waiting rows.
  uint64_t longest_bar_ = 0;
};

// One row, which as a table is turned on its side.
void PrintRecord(OutputFormat format, const std::vector<std::pair<std::string, RowPrinter::Value>>& fields);

}  // namespace headcount::app
