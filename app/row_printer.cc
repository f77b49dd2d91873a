#include "row_printer.h"

#include <headcount/error.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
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

std::string Render(const RowPrinter::Value& value, std::string (*escape)(std::string_view)) {
  const auto* text = std::get_if<std::string_view>(&value);
  return text != nullptr ? escape(*text) : std::to_string(std::get<uint64_t>(value));
}

}  // namespace

void PrintOut(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(STDOUT_FILENO, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EPIPE) {
      throw OutputClosed();
    } else if (errno == EAGAIN) {
      pollfd writable{.fd = STDOUT_FILENO, .events = POLLOUT, .revents = 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      throw Error("cannot write the output: " + std::generic_category().message(errno));
    }
  }
}

RowPrinter::RowPrinter(OutputForm form, std::vector<std::string> columns)
    : form_(form), columns_(std::move(columns)), widths_(columns_.size()), numeric_(columns_.size()) {
  if (form_ == OutputForm::kTable) waiting_.push_back(columns_);
  if (form_ == OutputForm::kJson) out_ = "[";
  if (form_ == OutputForm::kCsv) {
    for (const std::string& column : columns_) out_.append(column).append(",");
    out_.back() = '\n';
  }
}

void RowPrinter::Print(std::span<const Value> row) {
  if (form_ == OutputForm::kTable) {
    std::vector<std::string>& cells = waiting_.emplace_back();
    for (size_t i = 0; i < row.size(); ++i) {
      cells.push_back(Render(row[i], ForTerminal));
      numeric_[i] = !std::holds_alternative<std::string_view>(row[i]);
    }
    if (waiting_.size() == kMostWaitingRows) PrintTable();
  } else if (form_ == OutputForm::kCsv) {
    for (const Value& value : row) out_.append(Render(value, ForCsv)).append(",");
    out_.back() = '\n';
  } else {
    if (form_ == OutputForm::kJson) out_ += rows_ == 0 ? "\n  " : ",\n  ";
    for (size_t i = 0; i < row.size(); ++i) {
      out_.append(i == 0 ? "{\"" : ", \"").append(columns_[i]).append("\": ").append(Render(row[i], ForJson));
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
  for (const std::vector<std::string>& cells : waiting_) {
    for (size_t i = 0; i < cells.size(); ++i) {
      const size_t padding = widths_[i] - std::min(widths_[i], Characters(cells[i]));
      out_.append((i > 0 ? 2 : 0) + (numeric_[i] ? padding : 0), ' ').append(cells[i]);
      if (!numeric_[i] && i + 1 < cells.size()) out_.append(padding, ' ');
    }
    out_ += '\n';
  }
  waiting_.clear();
}

void RowPrinter::Finish() {
  PrintTable();
  if (form_ == OutputForm::kJson) out_ += rows_ == 0 ? "]\n" : "\n]\n";
  PrintOut(std::exchange(out_, {}));
}

}  // namespace headcount::app
