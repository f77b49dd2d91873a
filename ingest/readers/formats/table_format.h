// Reads tables of delimited or space-aligned text.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

struct Dialect {
  char delimiter = ',';
  size_t gap = 0;  // If this is not 0, the text is space-aligned, and this many consecutive blanks end a cell.
  Quoting quoting = Quoting::kAuto;
};

struct TableShape {
  Dialect dialect;
  std::vector<std::string> columns;  // The columns' names are empty if there is no header.
  size_t width = 0;                  // A row has this many cells. Trailing commas in the header do not count.
  bool named = false;                // The header has a field name that the user asked for.
  bool quoting_is_stated = false;
  // These are the rows of the preamble, including the header, without trailing empty cells. They are kept because they
  // appear again in files that were joined by `cat`.
  std::vector<std::vector<std::string>> preamble;
  bool ruled = false;  // A line of dashes is under the header, as database shells print it.
};

// The projection's columns are bound.
std::unique_ptr<Format> MakeTableFormat(TableShape shape, Projection projection);

}  // namespace headcount::readers
