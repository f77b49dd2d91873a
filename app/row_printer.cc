#include "row_printer.h"

#include <headcount/error.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "safe_text.h"

namespace headcount::app {
namespace {

constexpr size_t kBufferBytes = size_t{64} << 10;
constexpr size_t kMostWaitingRows = 10'000;
// One long name should not push every other row off the screen.
constexpr size_t kWidestColumn = 60;

size_t Characters(std::string_view text) {
  return static_cast<size_t>(std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; }));
}

std::string Render(const RowPrinter::Value& value, OutputForm form) {
  const bool json = form == OutputForm::kJson || form == OutputForm::kJsonLines;
  if (const auto* number = std::get_if<uint64_t>(&value)) return std::to_string(*number);
  if (const auto* number = std::get_if<RowPrinter::Number>(&value)) return std::string(number->text);
  if (const auto* plain = std::get_if<RowPrinter::Plain>(&value)) {
    return json ? '"' + std::string(plain->text) + '"' : std::string(plain->text);
  }
  const auto* text = std::get_if<std::string_view>(&value);
  if (text == nullptr) return json ? "null" : form == OutputForm::kTable ? "-" : "";
  if (json) return ForJson(*text);
  return form == OutputForm::kTable ? ForTerminal(*text)
         : form == OutputForm::kCsv ? ForCsv(*text)
                                    : ForExactCsv(*text);
}

bool TerminalTakesUtf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && *value != '\0') return std::string_view(value).ends_with('8');  // UTF-8 or utf8.
  }
  return false;
}

// Anything above 0 shows.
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

bool IsCsv(OutputForm form) { return form == OutputForm::kCsv || form == OutputForm::kExactCsv; }

}  // namespace

RowPrinter::RowPrinter(OutputForm form, std::vector<std::string> columns)
    : form_(form), columns_(std::move(columns)), widths_(columns_.size()), numeric_(columns_.size()) {
  if (form_ == OutputForm::kTable) {
    waiting_.push_back(columns_);
    bar_values_.push_back(0);
  }
  if (form_ == OutputForm::kJson) out_ = "[";
  if (IsCsv(form_)) {
    for (const std::string& column : columns_) out_.append(column).append(",");
    out_.back() = '\n';
  }
}

void RowPrinter::DrawBarsOf(size_t column) {
  if (Capture::Current() == nullptr && isatty(STDOUT_FILENO) != 0) bar_column_ = column;
}

void RowPrinter::Print(std::span<const Value> row) {
  if (const Capture* capture = Capture::Current(); capture != nullptr && rows_ == capture->most_rows) {
    throw Error("the reply would have over " + Counted(rows_, "row") +
                "; ask for fewer streams, a narrower range or a longer step");
  }
  if (form_ == OutputForm::kTable) {
    std::vector<std::string>& cells = waiting_.emplace_back();
    for (size_t i = 0; i < row.size(); ++i) {
      cells.push_back(Render(row[i], form_));
      numeric_[i] = std::holds_alternative<uint64_t>(row[i]) || std::holds_alternative<Number>(row[i]);
    }
    bar_values_.push_back(bar_column_ ? std::get<uint64_t>(row[*bar_column_]) : 0);
    if (waiting_.size() == kMostWaitingRows) PrintTable();
  } else if (IsCsv(form_)) {
    for (const Value& value : row) out_.append(Render(value, form_)).append(",");
    out_.back() = '\n';
  } else {
    if (form_ == OutputForm::kJson) out_ += rows_ == 0 ? "\n  " : ",\n  ";
    for (size_t i = 0; i < row.size(); ++i) {
      out_.append(i == 0 ? "{\"" : ", \"").append(columns_[i]).append("\": ").append(Render(row[i], form_));
    }
    out_ += form_ == OutputForm::kJson ? "}" : "}\n";
  }
  ++rows_;
  if (out_.size() >= kBufferBytes) PrintOut(std::exchange(out_, {}));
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
  PrintOut(std::exchange(out_, {}));
}

void RowPrinter::Finish() {
  PrintTable();
  if (form_ == OutputForm::kJson) out_ += rows_ == 0 ? "]\n" : "\n]\n";
  PrintOut(std::exchange(out_, {}));
}

void PrintRecord(OutputForm form, const std::vector<std::pair<std::string, RowPrinter::Value>>& fields) {
  std::vector<std::string> names;
  std::vector<RowPrinter::Value> values;
  size_t width = 0;
  for (const auto& [name, value] : fields) {
    names.push_back(name);
    values.push_back(value);
    width = std::max(width, name.size());
  }
  if (form != OutputForm::kTable) {
    RowPrinter printer(form, names);
    printer.Print(values);
    return printer.Finish();
  }
  std::string text;
  for (const auto& [name, value] : fields) {
    text.append(name).append(width + 2 - name.size(), ' ').append(Render(value, form)).append("\n");
  }
  PrintOut(text);
}

}  // namespace headcount::app
