// Reads the values of one field of an Arrow batch, in place.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ingest/readers/arrow/elements.h"
#include "ingest/readers/arrow/value_text.h"
#include "ingest/readers/columns/block.h"

namespace headcount::readers {

// The batch's buffers are trusted to be as long as it says, but the indexes of a dictionary are checked.
class ArrowColumn {
 public:
  // Its row 0 is row `first` of `batch`, which must outlive it. `batch_number` is that of no other batch.
  ArrowColumn(TableField field, const ArrowArray& batch, size_t first, uint64_t batch_number);
  // It has a row for each position.
  ArrowColumn(TableField field, const Positions& positions, uint64_t batch_number);
  ArrowColumn(const ArrowColumn&) = delete;
  ArrowColumn& operator=(const ArrowColumn&) = delete;

  bool bytes_are_uuids = false;  // Any binary value of 16 bytes is a UUID.

  [[nodiscard]] const ValueType& type() const { return field_.type; }

  // These work as those of a Block that starts at row `first`.
  void ReadTexts(size_t first, Rows rows, std::string_view* views, TextArena& arena) const;
  std::optional<Numbers> ReadNumbers(size_t first, Rows rows, Form form, ColumnRoom& room) const;

  // The text is in the batch, or else in the buffer.
  std::string_view Text(size_t row, ValueBuffer& buffer) const;
  // For a column of floats. Whether the value is so large that it has probably lost digits.
  [[nodiscard]] bool IsRounded(size_t row) const;

 private:
  // One array's own buffers. `offset` is the position of row 0 in them.
  struct Buffers {
    const uint8_t* validity = nullptr;
    const char* data = nullptr;
    const void* const* texts = nullptr;  // The buffers that offsets or views point into.
    size_t offset = 0;
    size_t length = 0;
  };
  struct Bitmap {
    const uint8_t* bits;
    size_t offset;
  };

  static Buffers BuffersOf(const ArrowArray& array, size_t parent_offset);
  // Returns the row's position among `values_`, or SIZE_MAX if it is null.
  [[nodiscard]] size_t PositionOf(size_t row) const;
  // Returns null if none of the rows is null. It does not look inside a dictionary.
  const uint8_t* FindNulls(size_t first, Rows rows, uint8_t* nulls) const;
  [[nodiscard]] std::string_view BytesAt(size_t position) const;
  [[nodiscard]] double FloatAt(size_t position) const;

  void OpenDictionary(const ArrowArray& array);

  TableField field_;
  uint64_t batch_number_;
  // A column of positions has its own bitmap, and its own values or indexes.
  std::vector<uint8_t> own_validity_;
  std::vector<char> own_data_;
  std::vector<Bitmap> validity_;  // Those of the structs that the field is inside, and then its own.
  Buffers indexes_;
  Buffers values_;  // Its `validity` is set only for a dictionary.
};

}  // namespace headcount::readers
