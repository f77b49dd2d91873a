// Works out from a table's first rows what separates its cells, and which row is its header.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

struct Dialect {
  char delimiter = ',';
  size_t gap = 0;  // If this is not 0, the text is space-aligned, and this many consecutive blanks end a cell.
  Quoting quoting = Quoting::kAuto;
};

struct TableLayout {
  Dialect dialect;
  std::vector<std::string> columns;  // The columns' names are empty if there is no header.
  size_t width = 0;                  // A row has this many cells. Trailing commas in the header do not count.
  bool named = false;                // The header has a field name that the user asked for.
  bool titled = false;               // Title rows come before the header.
  size_t preamble_bytes = 0;
  // These are the rows of the preamble, including the header, without trailing empty cells. They are kept because they
  // appear again in files that were joined by `cat`.
  std::vector<std::vector<std::string>> preamble;
  bool ruled = false;         // A line of dashes is under the header, as database shells print it.
  size_t rows = 0;            // The sample has this many rows below the header.
  double agreement = 0;       // This fraction of those rows has the header's width.
  std::optional<char> rival;  // This delimiter splits a table without a header just as well.

  // Returns true if a column's name is a time, an address or a UUID, which suggests that the file has no header.
  [[nodiscard]] bool HeaderHoldsValues() const;
};

TableLayout FindTableLayout(std::string_view sample, const InputOptions& options);

std::unique_ptr<Format> MakeTableFormat(TableLayout layout, const FormatSetup& setup);

}  // namespace headcount::readers
