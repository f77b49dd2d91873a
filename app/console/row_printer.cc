#include "app/console/row_printer.h"

#include <headcount/error.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <numeric>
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

// Whether text is the same in every format, as most names and all times are. JSON still puts it in quotes.
bool NeedsNoEscaping(std::string_view text) {
  static constexpr std::array<bool, 256> kHarmless = [] {
    std::array<bool, 256> harmless{};
    for (size_t c = '!'; c <= '~'; ++c)
      harmless[c] = std::string_view("\"\\,;").find(static_cast<char>(c)) == std::string_view::npos;
    return harmless;
  }();
  bool harmless =
      !text.empty() && text.front() != '=' && text.front() != '+' && text.front() != '-' && text.front() != '@';
  for (const char c : text) harmless &= kHarmless[static_cast<uint8_t>(c)];
  return harmless;
}

// Appends a value. Returns false if what it appended may have characters of more than one byte.
bool Render(const RowPrinter::Value& value, OutputFormat format, std::string& out) {
  const bool json = format == OutputFormat::kJson || format == OutputFormat::kJsonLines;
  const auto* text = std::get_if<std::string_view>(&value);
  const auto* plain = std::get_if<RowPrinter::Plain>(&value);
  if (const auto* number = std::get_if<uint64_t>(&value)) {
    std::array<char, 20> digits;
    out.append(digits.data(),
               static_cast<size_t>(std::to_chars(digits.begin(), digits.end(), *number).ptr - digits.data()));
  } else if (plain != nullptr || (text != nullptr && NeedsNoEscaping(*text))) {
    if (json) out += '"';
    out += plain != nullptr ? plain->text : *text;
    if (json) out += '"';
  } else if (text != nullptr) {
    out += json ? ForJson(*text) : format == OutputFormat::kTable ? ForTerminal(*text) : ForCsv(*text);
    return false;
  } else if (const auto* written = std::get_if<RowPrinter::Number>(&value)) {
    out += written->text;
  } else {
    out += json ? "null" : format == OutputFormat::kTable ? "-" : "";
  }
  return true;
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

}  // namespace

void Output::Write(std::string_view text) const { write ? write(text) : PrintOut(text); }

void Output::CheckRoomAfter(uint64_t rows) const {
  if (rows < max_rows) return;
  throw Error("the reply would have over " + Counted(rows, "row") +
              "; ask for fewer streams, a narrower range or a longer step");
}

RowPrinter::RowPrinter(Output output, std::vector<std::string> columns)
    : output_(std::move(output)), columns_(std::move(columns)), widths_(columns_.size()), numeric_(columns_.size()) {
  if (output_.format == OutputFormat::kTable) {
    for (const std::string& column : columns_) AddCell(std::string_view(column));
    bar_values_.push_back(0);
  }
  if (output_.format == OutputFormat::kJson) out_ = "[";
  if (output_.format == OutputFormat::kCsv) {
    for (const std::string& column : columns_) out_.append(ForCsv(column)).append(",");
    out_.back() = '\n';
  }
  for (std::string& column : columns_) column = ForJson(column);
}

void RowPrinter::DrawBarsOf(size_t column) {
  if (!output_.write && isatty(STDOUT_FILENO) != 0) bar_column_ = column;
}

void RowPrinter::Print(std::span<const Value> row) {
  output_.CheckRoomAfter(rows_);
  if (output_.format == OutputFormat::kTable) {
    for (size_t i = 0; i < row.size(); ++i) {
      AddCell(row[i]);
      numeric_[i] = std::holds_alternative<uint64_t>(row[i]) || std::holds_alternative<Number>(row[i]) ? 1 : 0;
    }
    bar_values_.push_back(bar_column_ ? std::get<uint64_t>(row[*bar_column_]) : 0);
    if (bar_values_.size() == kMaxWaitingRows) PrintTable();
  } else if (output_.format == OutputFormat::kCsv) {
    for (const Value& value : row) {
      Render(value, output_.format, out_);
      out_ += ',';
    }
    out_.back() = '\n';
  } else {
    if (output_.format == OutputFormat::kJson) out_ += rows_ == 0 ? "\n  " : ",\n  ";
    for (size_t i = 0; i < row.size(); ++i) {
      out_.append(i == 0 ? "{" : ", ").append(columns_[i]).append(": ");
      Render(row[i], output_.format, out_);
    }
    out_ += output_.format == OutputFormat::kJson ? "}" : "}\n";
  }
  ++rows_;
  if (out_.size() >= kBufferBytes) output_.Write(std::exchange(out_, {}));
}

void RowPrinter::AddCell(const Value& value) {
  const size_t start = waiting_.size();
  const bool ascii = Render(value, OutputFormat::kTable, waiting_);
  cells_.push_back(
      {waiting_.size(), ascii ? waiting_.size() - start : Characters(std::string_view(waiting_).substr(start))});
}

void RowPrinter::PrintTable() {
  const size_t columns = columns_.size();
  for (size_t row = 0; row < bar_values_.size(); ++row) {
    for (size_t i = 0; i < columns; ++i)
      widths_[i] = std::clamp(cells_[row * columns + i].characters, widths_[i], kWidestColumn);
    longest_bar_ = std::max(longest_bar_, bar_values_[row]);
  }
  const size_t widest_padding = std::accumulate(widths_.begin(), widths_.end(), 2 * columns);
  for (size_t row = 0, start = 0; row < bar_values_.size(); ++row) {
    // The line starts out as spaces, and each cell is copied to its place.
    const std::span<const Cell> cells = std::span(cells_).subspan(row * columns, columns);
    size_t at = out_.size();
    out_.append(widest_padding + cells.back().end - start, ' ');
    for (size_t i = 0; i < columns; ++i) {
      const size_t padding = widths_[i] - std::min(widths_[i], cells[i].characters);
      const size_t size = cells[i].end - start;
      std::memcpy(&out_[at + (numeric_[i] != 0 ? padding : 0)], &waiting_[start], size);
      start += size;
      at += padding + size + 2;
    }
    out_.resize(at);
    out_.erase(out_.find_last_not_of(' ') + 1);
    if (bar_values_[row] > 0) out_.append("  ").append(Bar(bar_values_[row], longest_bar_));
    out_ += '\n';
  }
  waiting_.clear();
  cells_.clear();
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
    text.append(name).append(width + 2 - name.size(), ' ');
    Render(value, format, text);
    text += '\n';
  }
  PrintOut(text);
}

}  // namespace headcount::app
