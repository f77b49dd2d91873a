// Prints rows on standard output, as a table, CSV, JSON or JSON lines.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "messages.h"

namespace headcount::app {

// In the order of the choices of --output, which has no name for the last.
enum class OutputForm : uint8_t { kTable, kCsv, kJson, kJsonLines, kExactCsv };

class RowPrinter {
 public:
  // Text that needs no escaping in any form.
  struct Plain {
    std::string_view text;
  };
  // One that is already written out.
  struct Number {
    std::string_view text;
  };
  struct None {};
  using Value = std::variant<std::string_view, uint64_t, Plain, Number, None>;

  RowPrinter(OutputForm form, std::vector<std::string> columns);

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

  OutputForm form_;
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
void PrintRecord(OutputForm form, const std::vector<std::pair<std::string, RowPrinter::Value>>& fields);

}  // namespace headcount::app
