// Works out from a table's first rows what separates its cells, and which row is its header.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/table_format.h"

namespace headcount::readers {

struct TableLayout : TableShape {
  bool titled = false;  // Title rows come before the header.
  size_t preamble_bytes = 0;
  size_t rows = 0;            // The sample has this many rows below the header.
  double agreement = 0;       // This fraction of those rows has the header's width.
  std::optional<char> rival;  // This delimiter splits a table without a header just as well.

  // Returns true if a column's name is a time, an address or a UUID, which suggests that the file has no header.
  [[nodiscard]] bool HeaderHoldsValues() const;
};

TableLayout FindTableLayout(std::string_view sample, const InputOptions& options);

// Returns the doubts about a layout. `id` is the first field of the ID.
Doubts DoubtsAbout(const TableLayout& layout, const WantedField& id, const InputOptions& options);

// Returns whether FindTableLayout() is sure to find the same shape in this sample, whose first bytes are the same.
bool RowsFitLayout(const TableLayout& layout, std::string_view sample, Quoting asked);

}  // namespace headcount::readers
