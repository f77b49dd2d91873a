// Finds the values of a field that lies inside lists and maps.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ingest/readers/arrow/schema.h"

namespace headcount::readers {

// A row of a batch, and the number of an element in its list.
struct Element {
  size_t row;
  size_t number = 0;
};

// Returns the elements of the rows from `first` to `end`, in the list or map that the field's pick of * leads to.
std::vector<Element> ElementsOf(const TableField& field, const ArrowArray& batch, size_t first, size_t end);

// The values of a field, as positions in the array that holds them. A position counts from that array's offset.
struct Positions {
  static constexpr int64_t kNull = -1;

  const ArrowArray* array;
  std::vector<int64_t> values;
};

// A field without a * has the value of its row for each of the row's elements.
Positions PositionsOf(const TableField& field, const ArrowArray& batch, std::span<const Element> elements);

}  // namespace headcount::readers
