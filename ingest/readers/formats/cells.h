// Splits rows of delimited and space-aligned text into cells.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/scanner.h"
#include "util/text.h"

namespace headcount::readers {

// A run of plain rows (see NextPlainRows()). `marks` holds the offsets in `window` of their delimiters and line breaks,
// and marks[-1] is -1.
struct PlainRows {
  // Returns the cell that ends at this mark.
  [[gnu::always_inline]] static std::string_view CellAt(const char* window, const uint32_t* mark) {
    const uint32_t start = mark[-1] + 1;
    return {window + start, mark[0] - start};
  }

  const char* window = nullptr;
  const uint32_t* marks = nullptr;
  size_t stride = 0;  // A row has this many marks: its width, or one more if lines end in CRLF.
  size_t count = 0;
};

// Splits text into rows by RFC 4180, and tolerates these deviations that real files have:
// - A quote opens a cell only at its start, after any blanks. Elsewhere it is text, as in 12" pizza.
// - If a cell continues on the same line after its closing quote, its quotes are text too.
// - A quoted cell may span lines, but must close at the end of a cell and within half of kMaxRecordBytes. Otherwise
//   only the line with the opening quote is lost.
// - Spark escapes a quote with a backslash. Quoting::kAuto reads a cell that way if text follows its first such quote.
class DelimitedRows {
 public:
  enum class Status : uint8_t {
    kRow,
    kUnclosedQuote,  // Reading goes on at the next line.
    kEnd,            // No whole row is left.
  };

  // `last` says that nothing follows `text`, or that Cut() has found it to be whole rows.
  DelimitedRows(std::string_view text, char delimiter, bool last, Quoting quoting = Quoting::kAuto)
      : scanner_(text, {delimiter, quoting == Quoting::kNone ? delimiter : SpecialOf(quoting), '\n', '\r'}),
        next_row_(text.data()),
        end_(text.data() + text.size()),
        delimiter_(delimiter),
        quoting_(quoting),
        last_(last),
        cells_(16) {}

  // Returns the plain rows that one vector scan finds. If there are none, call Next(), which reads one row of any kind.
  // A plain row takes one line and has `width` cells, each of which has no quote, or is in quotes and has only escaped
  // ones inside. The result is valid until the next call.
  PlainRows NextPlainRows(size_t width);

  Status Next() {
    const char* start = row_ = next_row_;
    const char* const end = end_;
    const char delimiter = delimiter_;
    const char special = SpecialOf(quoting_);
    size_t size = 0;
    lines_ = 1;
    for (;;) {
      const char* mark = scanner_.Next();
      if (mark == end) [[unlikely]] {
        return Status::kEnd;
      }
      if (*mark == special) [[unlikely]] {
        const Status status = special == '"' ? PassQuote(start, mark) : PassEscapes(mark);
        if (status != Status::kRow) return status;
      }
      if (size == cells_.size()) [[unlikely]] {
        cells_.resize(2 * size);
      }
      cells_[size++] = {start, mark};
      start = mark + 1;
      if (*mark != delimiter) {
        size_ = size;
        return EndLine(mark) ? Status::kRow : Status::kEnd;
      }
    }
  }

  // Returns the row's cells as they are written, with any quotes. Unquote() gives their values.
  [[nodiscard]] std::span<const std::string_view> cells() const { return {cells_.data(), size_}; }
  [[nodiscard]] std::string_view row() const { return {row_, next_row_}; }
  // Returns how many lines the row takes. With kUnclosedQuote, the quote is on the last of those lines.
  [[nodiscard]] size_t lines() const { return lines_; }
  [[nodiscard]] const char* next_row() const { return next_row_; }

 private:
  static char SpecialOf(Quoting quoting) { return quoting == Quoting::kEscapes ? '\\' : '"'; }

  // Ends the row at the line break `mark`. Returns false if the text ends with a CR that may be the first half of a
  // CRLF.
  bool EndLine(const char* mark) {
    if (*mark == '\r') {
      if (mark + 1 == end_ && !last_) return false;
      if (mark + 1 != end_ && mark[1] == '\n') mark = scanner_.Next();
    }
    next_row_ = mark + 1;
    return true;
  }

  // Moves `mark` from the first quote in the cell at `start` to the delimiter or line break that ends the cell.
  Status PassQuote(const char* start, const char*& mark);
  // Does the same from the cell's first backslash.
  Status PassEscapes(const char*& mark);
  // Returns whether a backslash escapes the quote at `mark`, inside a quoted cell. `backslashes` says whether this
  // cell is known to use such escapes, and is updated.
  bool IsEscaped(const char* mark, bool& backslashes) const;
  Status GiveUpQuote(const char* first_break);

  Scanner scanner_;
  const char* row_ = nullptr;
  const char* next_row_;
  const char* end_;
  char delimiter_;
  Quoting quoting_;
  bool last_;
  size_t lines_ = 0;
  size_t size_ = 0;
  std::vector<std::string_view> cells_;

  size_t look_ahead_ = Scanner::kWindow;
  bool at_odd_row_ = false;
  std::array<uint32_t, Scanner::kWindow + 8> separators_;
};

// `text` starts at a row. Returns the length of its longest prefix of whole rows.
size_t WholeRowsOf(std::string_view text, char delimiter, Quoting quoting, size_t width);

// Splits a trimmed line at each run of `gap` or more blanks, and at each run of blanks that has a tab. Quoted cells may
// hold blanks.
void SplitAligned(std::string_view line, size_t gap, std::vector<std::string_view>& cells,
                  Quoting quoting = Quoting::kAuto);

// Returns a cell's value, without surrounding blanks, a byte-order mark or quoting. The result points into `scratch` if
// the cell had to be rewritten.
std::string_view Unquote(std::string_view cell, std::string& scratch, Quoting quoting = Quoting::kAuto);

inline std::string CellValue(std::string_view cell) {
  std::string scratch;
  return std::string(Unquote(cell, scratch));
}

// Returns true if `cell`, which must not be empty, certainly needs no trimming or unquoting.
[[gnu::always_inline]] inline bool IsBare(std::string_view cell) {
  // One range check is enough: blanks and the quote sort before '#', and a byte-order mark's first byte is above '~'.
  const auto bare = [](char c) { return c > '"' && c <= '~'; };
  return bare(cell.front()) && bare(cell.back());
}

// Returns a cell's value, which stays valid for as long as `out` needs it.
[[gnu::always_inline]] inline std::string_view ValueOf(std::string_view cell, std::string& scratch, RowWriter& out,
                                                       Quoting quoting = Quoting::kAuto) {
  if (cell.empty() || (IsBare(cell) && quoting != Quoting::kEscapes)) [[likely]] {
    return cell;
  }
  if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"' && quoting <= Quoting::kRfc4180) {
    const std::string_view inner(cell.data() + 1, cell.size() - 2);
    if (inner.find('"') == std::string_view::npos) return inner;
  }
  const std::string_view value = Unquote(cell, scratch, quoting);
  return value.data() == scratch.data() ? out.arena().Keep(value) : value;
}

}  // namespace headcount::readers
