#include "app/console/row_printer.h"

#include <headcount/error.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "app/console/messages.h"
#include "app/console/safe_text.h"
#include "util/text.h"

namespace headcount::app {
namespace {

constexpr size_t kBufferBytes = size_t{64} << 10;
constexpr size_t kMaxWaitingRows = 10'000;
// One long name should not push every other row off the screen.
constexpr size_t kWidestColumn = 60;

size_t Characters(std::string_view text) {
  return static_cast<size_t>(std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; }));
}

std::string Render(const RowPrinter::Value& value, OutputFormat format) {
  const bool json = format == OutputFormat::kJson || format == OutputFormat::kJsonLines;
  if (const auto* number = std::get_if<uint64_t>(&value)) return std::to_string(*number);
  if (const auto* number = std::get_if<RowPrinter::Number>(&value)) return std::string(number->text);
  if (const auto* plain = std::get_if<RowPrinter::Plain>(&value)) {
    return json ? '"' + std::string(plain->text) + '"' : std::string(plain->text);
  }
  const auto* text = std::get_if<std::string_view>(&value);
  if (text == nullptr) return json ? "null" : format == OutputFormat::kTable ? "-" : "";
  if (json) return ForJson(*text);
  return format == OutputFormat::kTable ? ForTerminal(*text)
         : format == OutputFormat::kCsv ? ForCsv(*text)
                                        : ForExactCsv(*text);
}

bool TerminalTakesUtf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const char* value = std::getenv(name);
    // The name ends in UTF-8 or utf8.
    if (value != nullptr && *value != '\0') return std::string_view(value).ends_with('8');
  }
  return false;
}

// Draws a bar of up to 10 cells, where `longest` fills all 10. A value above 0 always gets a visible bar.
std::string Bar(uint64_t value, uint64_t longest) {
  constexpr std::array<std::string_view, 8> kEighths = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  constexpr double kCells = 10;
  static const bool kBlocks = TerminalTakesUtf8();
  const double share = static_cast<double>(std::min(value, longest)) / static_cast<double>(longest);
  const auto eighths = std::max<size_t>(static_cast<size_t>(share * kCells * 8), 1);
  std::string bar;
  for (size_t cell = 0; cell < (kBlocks ? eighths : eighths + 7) / 8; ++cell) bar += kBlocks ? "█" : "#";
  return bar.append(kBlocks ? kEighths[eighths % 8] : "");
}

bool IsCsv(OutputFormat format) { return format == OutputFormat::kCsv || format == OutputFormat::kExactCsv; }

}  // namespace

void Output::Write(std::string_view text) const { write ? write(text) : PrintOut(text); }

RowPrinter::RowPrinter(Output output, std::vector<std::string> columns)
    : output_(std::move(output)), columns_(std::move(columns)), widths_(columns_.size()), numeric_(columns_.size()) {
  if (output_.format == OutputFormat::kTable) {
    waiting_.push_back(columns_);
    bar_values_.push_back(0);
  }
  if (output_.format == OutputFormat::kJson) out_ = "[";
  if (IsCsv(output_.format)) {
    for (const std::string& column : columns_) out_.append(column).append(",");
    out_.back() = '\n';
  }
}

void RowPrinter::DrawBarsOf(size_t column) {
  if (!output_.write && isatty(STDOUT_FILENO) != 0) bar_column_ = column;
}

void RowPrinter::Print(std::span<const Value> row) {
  if (rows_ == output_.max_rows) {
    throw Error("the reply would have over " + Counted(rows_, "row") +
                "; ask for fewer streams, a narrower range or a longer step");
  }
  if (output_.format == OutputFormat::kTable) {
    std::vector<std::string>& cells = waiting_.emplace_back();
    for (size_t i = 0; i < row.size(); ++i) {
      cells.push_back(Render(row[i], output_.format));
      numeric_[i] = std::holds_alternative<uint64_t>(row[i]) || std::holds_alternative<Number>(row[i]);
    }
    bar_values_.push_back(bar_column_ ? std::get<uint64_t>(row[*bar_column_]) : 0);
    if (waiting_.size() == kMaxWaitingRows) PrintTable();
  } else if (IsCsv(output_.format)) {
    for (const Value& value : row) out_.append(Render(value, output_.format)).append(",");
    out_.back() = '\n';
  } else {
    if (output_.format == OutputFormat::kJson) out_ += rows_ == 0 ? "\n  " : ",\n  ";
    for (size_t i = 0; i < row.size(); ++i) {
      out_.append(i == 0 ? "{\"" : ", \"").append(columns_[i]).append("\": ").append(Render(row[i], output_.format));
    }
    out_ += output_.format == OutputFormat::kJson ? "}" : "}\n";
  }
  ++rows_;
  if (out_.size() >= kBufferBytes) output_.Write(std::exchange(out_, {}));
}

void RowPrinter::PrintTable() {
  for (const std::vector<std::string>& cells : waiting_) {
    for (size_t i = 0; i < cells.size(); ++i) widths_[i] = std::clamp(Characters(cells[i]), widths_[i], kWidestColumn);
  }
  for (const uint64_t value : bar_values_) longest_bar_ = std::max(longest_bar_, value);
  for (size_t row = 0; row < waiting_.size(); ++row) {
    const std::vector<std::string>& cells = waiting_[row];
    for (size_t i = 0; i < cells.size(); ++i) {
      const size_t padding = widths_[i] - std::min(widths_[i], Characters(cells[i]));
      out_.append((i > 0 ? 2 : 0) + (numeric_[i] ? padding : 0), ' ').append(cells[i]);
      if (!numeric_[i]) out_.append(padding, ' ');
    }
    out_.erase(out_.find_last_not_of(' ') + 1);
    if (bar_values_[row] > 0) out_.append("  ").append(Bar(bar_values_[row], longest_bar_));
    out_ += '\n';
  }
  waiting_.clear();
  bar_values_.clear();
}

void RowPrinter::Flush() {
  if (rows_ == 0) return;
  PrintTable();
  output_.Write(std::exchange(out_, {}));
}

void RowPrinter::Finish() {
  PrintTable();
  if (output_.format == OutputFormat::kJson) out_ += rows_ == 0 ? "]\n" : "\n]\n";
  output_.Write(std::exchange(out_, {}));
}

void PrintRecord(OutputFormat format, const std::vector<std::pair<std::string, RowPrinter::Value>>& fields) {
  std::vector<std::string> names;
  std::vector<RowPrinter::Value> values;
  size_t width = 0;
  for (const auto& [name, value] : fields) {
    names.push_back(name);
    values.push_back(value);
    width = std::max(width, name.size());
  }
  if (format != OutputFormat::kTable) {
    RowPrinter printer({format}, names);
    printer.Print(values);
    return printer.Finish();
  }
  std::string text;
  for (const auto& [name, value] : fields) {
    text.append(name).append(width + 2 - name.size(), ' ').append(Render(value, format)).append("\n");
  }
  PrintOut(text);
}

}  // namespace headcount::app
