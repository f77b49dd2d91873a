#include "ingest/readers/formats/cells.h"

#include "ingest/readers/input_options.h"

namespace headcount::readers {
namespace {

std::string_view TrimCell(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\u00a0";
  for (cell = Trim(WithoutBom(cell)); cell.starts_with(kNoBreakSpace);) cell = Trim(cell.substr(kNoBreakSpace.size()));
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

}  // namespace

PlainRows DelimitedRows::NextQuotedRows(size_t width) {
  const char* const window = next_row_;
  size_t size = std::min(look_ahead_, static_cast<size_t>(end_ - window));
  // The scan knows nothing of backslashes, so it must stop before a quote that one may escape.
  const std::string_view ahead(window, quoting_ == Quoting::kAuto ? size : 0);
  for (size_t at = ahead.find('\\'); at < size; at = ahead.find('\\', at + 1)) {
    const std::string_view next = ahead.substr(at + 1, 2);
    if (next.size() == 2 && next[0] == '"' && next[1] != '"' && next[1] != delimiter_ && !IsLineEnd(next[1])) size = at;
  }
  separators_.resize(std::max(separators_.size(), size));
  const std::span marks(separators_.data(),
                        internal::ActiveKernels().find_unquoted(window, size, delimiter_, separators_.data()));
  const size_t crlf = marks.size() > width && window[marks[width - 1]] == '\r' ? 1 : 0;
  const size_t stride = width + crlf;
  size_t taken = 0;
  for (; taken + stride <= marks.size(); taken += stride) {
    const char* const last = window + marks[taken + stride - 1];
    bool fits = *last == '\n' && (crlf == 0 || last[-1] == '\r');
    for (size_t i = 0; i + 1 < width; ++i) fits &= window[marks[taken + i]] == delimiter_;
    if (!fits) break;
  }
  // Scan further ahead while the rows are plain, and start small again after an irregular row. If irregular rows are
  // frequent, a long scan would be wasted each time.
  look_ahead_ = taken + stride > marks.size() ? std::min(2 * look_ahead_, Scanner::kWindow) : Scanner::kSmallestWindow;
  if (taken == 0) return {};
  next_row_ = window + marks[taken - 1] + 1;
  scanner_.Seek(next_row_);
  return {window, window, marks.data(), width, stride, taken / stride};
}

PlainRows DelimitedRows::NextPlainRows(size_t width) {
  if (saw_quote_) return quoting_ == Quoting::kBackslash ? PlainRows() : NextQuotedRows(width);
  const std::span<const uint32_t> marks = scanner_.pending();
  const char* const window = scanner_.window();
  if (marks.size() <= width) return {};
  const size_t crlf = window[marks[width - 1]] == '\r' ? 1 : 0;
  const size_t stride = width + crlf;
  // Each row's last mark must be a line break. One vectorized count of the delimiters then shows whether all the other
  // marks are delimiters, so they need not be checked one by one.
  size_t taken = 0;
  for (; taken + stride <= marks.size(); taken += stride) {
    const char* const mark = window + marks[taken + stride - 1];
    if (*mark != '\n' || (crlf != 0 && mark[-1] != '\r')) break;
  }
  if (taken == 0) return {};
  const auto bytes = static_cast<size_t>(window + marks[taken - 1] - next_row_);
  if (internal::ActiveKernels().count(next_row_, bytes, delimiter_) != taken / stride * (width - 1)) return {};
  const PlainRows rows{next_row_, window, marks.data(), width, stride, taken / stride};
  scanner_.Skip(taken);
  next_row_ += bytes + 1;
  return rows;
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
  saw_quote_ = true;
  if (mark == start || Trim(WithoutBom({start, mark})).empty()) {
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

DelimitedRows::Status DelimitedRows::GiveUpQuote(const char* first_break) {
  scanner_.Seek(first_break + 1);
  size_ = 0;
  return EndLine(first_break) ? Status::kUnclosedQuote : Status::kEnd;
}

void SplitAligned(std::string_view line, size_t gap, std::vector<std::string_view>& cells, Quoting quoting) {
  cells.clear();
  for (size_t start = 0; start < line.size();) {
    size_t close = line[start] == '"' && quoting != Quoting::kNone ? line.find('"', start + 1) : start;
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
  // Exports write ="007" to make a spreadsheet keep the leading zeros.
  const size_t open = cell.starts_with("=\"") ? 1 : 0;
  if (cell.size() < open + 2 || cell[open] != '"' || cell.back() != '"') return cell;
  const std::string_view inner = cell.substr(open + 1, cell.size() - open - 2);
  if (quoting == Quoting::kBackslash) return WithoutEscapes(inner, scratch);
  if (inner.find('"') == std::string_view::npos) return inner;
  scratch.clear();
  for (size_t i = 0; i < inner.size(); ++i) {
    scratch += inner[i];
    if (inner[i] != '"') continue;
    if (!inner.substr(i).starts_with(R"("")")) {
      return quoting == Quoting::kAuto && inner.find("\\\"") < i ? WithoutEscapes(inner, scratch) : cell;
    }
    ++i;
  }
  return scratch;
}

}  // namespace headcount::readers
