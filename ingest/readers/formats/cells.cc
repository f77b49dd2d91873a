#include "ingest/readers/formats/cells.h"

#include <cstring>
#include <utility>

#include "ingest/readers/input_options.h"

namespace headcount::readers {
namespace {

std::string_view TrimCell(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  for (cell = Trim(WithoutLeftovers(cell)); cell.starts_with(kNoBreakSpace);)
    cell = Trim(cell.substr(kNoBreakSpace.size()));
  if (cell == "\x1a") return {};  // Ctrl-Z marks the end of a DOS file.
  while (cell.ends_with(kNoBreakSpace)) cell = Trim(cell.substr(0, cell.size() - kNoBreakSpace.size()));
  return cell;
}

// A backslash escapes a quote or another backslash, and is text anywhere else. A doubled quote is still one quote.
std::string_view WithoutEscapes(std::string_view inner, std::string& scratch) {
  scratch.clear();
  for (size_t i = 0; i < inner.size(); ++i) {
    const std::string_view pair = inner.substr(i, 2);
    if (pair == R"(\")" || pair == R"(\\)" || pair == R"("")") ++i;
    scratch += inner[i];
  }
  return scratch;
}

// A backslash before a letter or a digit stays, as in the null \N.
std::string_view WithoutBackslashes(std::string_view cell, std::string& scratch) {
  if (cell.find('\\') == std::string_view::npos) return cell;
  scratch.clear();
  for (size_t i = 0; i < cell.size(); ++i) {
    if (cell[i] == '\\' && i + 1 < cell.size() && !IsLetter(cell[i + 1]) && !IsDigit(cell[i + 1])) ++i;
    scratch += cell[i];
  }
  return scratch;
}

}  // namespace

PlainRows DelimitedRows::NextPlainRows(size_t width) {
  if (std::exchange(at_odd_row_, false) || width == 0) return {};
  const char* const window = next_row_;
  std::string_view ahead(window, std::min(look_ahead_, static_cast<size_t>(end_ - window)));
  if (quoting_ == Quoting::kEscapes) ahead = ahead.substr(0, ahead.find('\\'));
  ahead = ahead.substr(0, ahead.rfind('\n') + 1);
  separators_[0] = UINT32_MAX;
  uint32_t* const marks = &separators_[1];
  const auto [count, line_breaks] = internal::ActiveKernels().find_unquoted(
      window, ahead.size(), {delimiter_, quoting_ < Quoting::kNone, quoting_ == Quoting::kBackslash}, marks);
  const size_t crlf = count > width && window[marks[width - 1]] == '\r' ? 1 : 0;
  const size_t stride = width + crlf;
  // If the rows' last marks account for all the line breaks, the others are delimiters, and need not be checked.
  const auto count_fitting = [&, all = count](bool check_delimiters) {
    size_t taken = 0;
    for (; taken + stride <= all; taken += stride) {
      const char* const last = window + marks[taken + stride - 1];
      bool fits = *last == '\n' && (crlf == 0 || last[-1] == '\r');
      for (size_t i = 0; check_delimiters && i + 1 < width; ++i) fits &= window[marks[taken + i]] == delimiter_;
      if (!fits) break;
    }
    return taken;
  };
  size_t taken = count_fitting(false);
  if (taken / stride * (1 + crlf) != line_breaks) taken = count_fitting(true);
  const size_t size = taken == 0 ? 0 : marks[taken - 1] + 1;
  // Scan further ahead while the rows are plain, and start small again after an odd row. If odd rows are frequent, a
  // long scan would be wasted each time.
  look_ahead_ = size == ahead.size() ? std::min(2 * look_ahead_, Scanner::kWindow) : 2 * Scanner::kSmallestWindow;
  at_odd_row_ = size > 0 && size < ahead.size();
  next_row_ = window + size;
  scanner_.Seek(next_row_);
  return {window, marks, stride, taken / stride};
}

// Whatever came before it, a quote between ordinary text and the end of a cell leaves us outside quotes: it closes the
// cell, or it is text. So only the rows after the last such quote need to be split.
size_t WholeRowsOf(std::string_view text, char delimiter, Quoting quoting, size_t width) {
  constexpr size_t kNone = std::string_view::npos;
  const auto whole_lines = [&] {
    return text.substr(0, text.size() - (text.ends_with('\r') ? 1 : 0)).find_last_of("\r\n") + 1;
  };
  const auto last_quote_before = [&](size_t end) {
    const void* const found = memrchr(text.data(), quoting == Quoting::kEscapes ? '\\' : '"', end);
    return found != nullptr ? static_cast<size_t>(static_cast<const char*>(found) - text.data()) : kNone;
  };
  const size_t last_quote = quoting == Quoting::kNone ? kNone : last_quote_before(text.size());
  if (last_quote == kNone) return whole_lines();
  // Returns the end of the last whole row that ends after `start`, or 0 if there is none.
  const auto split_from = [&](size_t start, bool plain_rows) -> size_t {
    DelimitedRows rows(text.substr(start), delimiter, false, quoting);
    while ((plain_rows && rows.NextPlainRows(width).count > 0) || rows.Next() != DelimitedRows::Status::kEnd) {
      if (rows.next_row() > text.data() + last_quote) return whole_lines();
    }
    return rows.next_row() == text.data() + start ? 0 : static_cast<size_t>(rows.next_row() - text.data());
  };
  // The limit on a row with line breaks counts from the row's start, so a text that may reach it is split whole.
  size_t quote =
      text.size() < kMaxRecordBytes / 2 && quoting != Quoting::kEscapes ? last_quote_before(whole_lines()) : kNone;
  for (int tries = 0; quote != kNone && quote > 0 && tries < 64; ++tries, quote = last_quote_before(quote)) {
    const char before = text[quote - 1];
    if (before <= '"' || before == '\\' || before == delimiter || before > '~') continue;
    if (text[quote + 1] != delimiter && !IsLineEnd(text[quote + 1])) continue;
    if (const size_t size = split_from(quote + 1, false); size > 0) return size;
    break;
  }
  return split_from(0, true);
}

bool DelimitedRows::IsEscaped(const char* mark, bool& backslashes) const {
  size_t run = 0;
  while (*(mark - run - 1) == '\\') ++run;  // The cell's opening quote ends this loop at the latest.
  if (run % 2 == 0) return false;
  if (!backslashes && quoting_ == Quoting::kAuto) {
    const char* after = mark + 1;
    while (after != end_ && IsBlank(*after) && *after != delimiter_) ++after;
    backslashes = after != end_ && *after != delimiter_ && !IsLineEnd(*after) && mark[1] != '"';
  }
  return backslashes;
}

DelimitedRows::Status DelimitedRows::PassQuote(const char* start, const char*& mark) {
  if (mark == start || Trim(WithoutLeftovers({start, mark})).empty()) {
    const char* first_break = nullptr;
    for (bool backslashes = quoting_ == Quoting::kBackslash;;) {
      mark = scanner_.Next();
      const bool too_long = first_break != nullptr && static_cast<size_t>(mark - row_) >= kMaxRecordBytes / 2;
      if (too_long || (mark == end_ && last_ && first_break != nullptr)) return GiveUpQuote(first_break);
      if (mark == end_) return Status::kEnd;
      if (*mark == '"') {
        if (IsEscaped(mark, backslashes)) continue;
        if (mark + 1 == end_ || mark[1] != '"') break;
        scanner_.Next();
      } else if (*mark != delimiter_ && first_break == nullptr) {
        first_break = mark;
      }
    }
    if (first_break != nullptr) {
      const char* after = mark + 1;
      while (after != end_ && IsBlank(*after) && *after != delimiter_) ++after;
      if (after == end_) return Status::kEnd;
      if (*after != delimiter_ && !IsLineEnd(*after)) return GiveUpQuote(first_break);
      lines_ += CountLineEnds({first_break, mark});
    }
  }
  while (mark != end_ && *mark == '"') mark = scanner_.Next();
  return mark == end_ ? Status::kEnd : Status::kRow;
}

// The line break that ends the text is never escaped, since it may have been added.
DelimitedRows::Status DelimitedRows::PassEscapes(const char*& mark) {
  for (; mark != end_ && *mark == '\\'; mark = scanner_.Next()) {
    const std::string_view rest(mark + 1, end_);
    const size_t escaped = rest.starts_with("\r\n") ? 2 : std::min<size_t>(1, rest.size());
    if (last_ && escaped == rest.size()) continue;
    lines_ += CountLineEnds(rest.substr(0, escaped));
    scanner_.Seek(rest.data() + escaped);
  }
  return mark == end_ ? Status::kEnd : Status::kRow;
}

DelimitedRows::Status DelimitedRows::GiveUpQuote(const char* first_break) {
  scanner_.Seek(first_break + 1);
  size_ = 0;
  return EndLine(first_break) ? Status::kUnclosedQuote : Status::kEnd;
}

void SplitAligned(std::string_view line, size_t gap, std::vector<std::string_view>& cells, Quoting quoting) {
  cells.clear();
  for (size_t start = 0; start < line.size();) {
    size_t close = line[start] == '"' && quoting < Quoting::kNone ? line.find('"', start + 1) : start;
    while (close != start && close != std::string_view::npos && line.substr(close).starts_with(R"("")"))
      close = line.find('"', close + 2);
    size_t stop = close != std::string_view::npos ? close : start;
    size_t next = stop;
    for (bool at_gap = false; next < line.size() && !at_gap;) {
      for (stop = next; stop < line.size() && !IsBlank(line[stop]);) ++stop;
      for (next = stop; next < line.size() && IsBlank(line[next]); ++next) at_gap = at_gap || line[next] == '\t';
      at_gap = at_gap || next - stop >= gap;
    }
    cells.push_back(line.substr(start, stop - start));
    start = next;
  }
}

std::string_view Unquote(std::string_view cell, std::string& scratch, Quoting quoting) {
  cell = TrimCell(cell);
  if (quoting == Quoting::kNone) return cell;
  if (quoting == Quoting::kEscapes) return WithoutBackslashes(cell, scratch);
  // Exports write ="007" to make a spreadsheet keep the leading zeros.
  const size_t open = cell.starts_with("=\"") ? 1 : 0;
  if (cell.size() < open + 2 || cell[open] != '"' || cell.back() != '"') return cell;
  const std::string_view inner = cell.substr(open + 1, cell.size() - open - 2);
  if (quoting == Quoting::kBackslash) return WithoutEscapes(inner, scratch);
  if (inner.find('"') == std::string_view::npos) return inner;
  scratch.resize(inner.size());
  char* out = scratch.data();
  for (size_t i = 0; i < inner.size(); ++i) {
    *out++ = inner[i];
    if (inner[i] != '"') continue;
    if (i + 1 == inner.size() || inner[i + 1] != '"')
      return quoting == Quoting::kAuto && inner.find("\\\"") < i ? WithoutEscapes(inner, scratch) : cell;
    ++i;
  }
  return {scratch.data(), out};
}

}  // namespace headcount::readers
