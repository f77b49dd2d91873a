// Tells from a table's first rows what separates its cells, and which row is its header.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

struct Dialect {
  char delimiter = ',';
  size_t gap = 0;  // If not 0, the text is aligned instead: so many blanks in a row end a cell.
};

struct TableLayout {
  Dialect dialect;
  std::vector<std::string> columns;  // Their names, which are empty with no header.
  size_t width = 0;                  // How many cells a row has. Commas at the end of the header add none.
  bool named = false;                // The header has a name that was asked for.
  bool titled = false;               // It is not the first row.
  size_t preamble_bytes = 0;
  // The preamble's rows, the header among them, without empty cells at their ends. `cat` repeats them.
  std::vector<std::vector<std::string>> preamble;
  bool ruled = false;    // A line of dashes is under the header, as database shells print it.
  size_t rows = 0;       // In the sample, below the header.
  double agreement = 0;  // The share of those that have the header's width.
};

TableLayout FindTableLayout(std::string_view sample, const InputOptions& options);

std::unique_ptr<Format> MakeTableFormat(TableLayout layout, const InputOptions& options);

}  // namespace headcount::readers
