#include "ingest/readers/arrow/elements.h"

#include <headcount/error.h>

#include <algorithm>
#include <cstring>

#include "ingest/readers/arrow/column.h"

namespace headcount::readers {
namespace {

const ArrowArray& ChildOf(const ArrowArray& array, size_t index) {
  if (index >= static_cast<size_t>(array.n_children)) throw Error("a batch does not fit its schema");
  return *array.children[index];
}

void DropNulls(Positions& positions) {
  const ArrowArray& array = *positions.array;
  const auto* const bits =
      array.n_buffers > 0 && array.null_count != 0 ? static_cast<const uint8_t*>(array.buffers[0]) : nullptr;
  if (bits == nullptr) return;
  for (int64_t& position : positions.values) {
    const int64_t at = position + array.offset;
    if (position != Positions::kNull && (bits[at / 8] >> at % 8 & 1) == 0) position = Positions::kNull;
  }
}

// Returns where the elements of the list at a position start and end in the array below.
std::pair<int64_t, int64_t> ExtentOf(const ArrowArray& list, const Hop& hop, int64_t position) {
  if (position == Positions::kNull) return {};
  const auto offset_at = [&](int64_t at) {
    if (hop.offset_width == 0) return at * static_cast<int64_t>(hop.length);
    int64_t offset = 0;  // Offsets are little-endian, and never negative.
    std::memcpy(&offset, static_cast<const char*>(list.buffers[1]) + static_cast<size_t>(at) * hop.offset_width,
                hop.offset_width);
    return offset;
  };
  const std::pair extent(offset_at(list.offset + position), offset_at(list.offset + position + 1));
  if (extent.first < 0 || extent.first > extent.second || extent.second > ChildOf(list, 0).length)
    throw Error("it is damaged: a list lies outside its elements");
  return extent;
}

// Moves each position from its list or map to the element that the hop picks.
void Pick(const Hop& hop, std::span<const Element> elements, Positions& positions) {
  const ArrowArray& entries = ChildOf(*positions.array, 0);
  const bool by_key = hop.is_map && hop.pick != "*";
  std::optional<ArrowColumn> keys;
  if (by_key) keys.emplace(TableField{{}, {0}, hop.key_type, hop.key_index_type}, entries, 0, 0);
  const int64_t number = by_key || hop.pick == "*" ? -1 : std::stol(hop.pick);
  ValueBuffer buffer;
  for (size_t i = 0; i < elements.size(); ++i) {
    auto [at, end] = ExtentOf(*positions.array, hop, positions.values[i]);
    while (keys && at < end && keys->Text(static_cast<size_t>(at), buffer) != hop.pick) ++at;
    if (!by_key) at += number >= 0 ? number : static_cast<int64_t>(elements[i].number);
    positions.values[i] = at < end ? at : Positions::kNull;
  }
}

// Follows the first `steps` indexes of the field's path.
Positions Follow(const TableField& field, size_t steps, const ArrowArray& batch, std::span<const Element> elements) {
  Positions positions{&batch, std::vector<int64_t>(elements.size())};
  std::ranges::transform(elements, positions.values.begin(),
                         [](Element each) { return static_cast<int64_t>(each.row); });
  for (size_t depth = 0; DropNulls(positions), depth < steps; ++depth) {
    if (const auto hop = std::ranges::find(field.hops, depth, &Hop::depth); hop != field.hops.end()) {
      Pick(*hop, elements, positions);
    } else {
      for (int64_t& position : positions.values) position += position != Positions::kNull ? positions.array->offset : 0;
    }
    positions.array = &ChildOf(*positions.array, field.path[depth]);
  }
  return positions;
}

}  // namespace

std::vector<Element> ElementsOf(const TableField& field, const ArrowArray& batch, size_t first, size_t end) {
  std::vector<Element> rows(end - first);
  for (size_t i = 0; i < rows.size(); ++i) rows[i].row = first + i;
  const auto hop = std::ranges::find(field.hops, "*", &Hop::pick);
  if (hop == field.hops.end()) return rows;
  const Positions lists = Follow(field, hop->depth, batch, rows);
  std::vector<Element> elements;
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto [from, to] = ExtentOf(*lists.array, *hop, lists.values[i]);
    for (size_t number = 0; number < static_cast<size_t>(to - from); ++number) elements.push_back({first + i, number});
  }
  return elements;
}

Positions PositionsOf(const TableField& field, const ArrowArray& batch, std::span<const Element> elements) {
  return Follow(field, field.path.size(), batch, elements);
}

}  // namespace headcount::readers
