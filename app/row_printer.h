// Prints rows on standard output, as a table, CSV, JSON or JSON lines.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace headcount::app {

enum class OutputForm : uint8_t { kTable, kCsv, kJson, kJsonLines };

// Thrown when whoever read standard output has gone. The program then ends quietly.
struct OutputClosed {};

// Writes to standard output, at once. Throws if that fails.
void PrintOut(std::string_view text);

class RowPrinter {
 public:
  using Value = std::variant<std::string_view, uint64_t>;

  RowPrinter(OutputForm form, std::vector<std::string> columns);

  // One value per column.
  void Print(std::span<const Value> row);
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
};

}  // namespace headcount::app
