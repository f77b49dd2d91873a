// Reads the values of one field of an Arrow batch, in place.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/value_text.h"

namespace headcount::readers {

// The functions that take many rows take at most this many.
inline constexpr size_t kBlockRows = 512;

// Rows count from the start of the batch. A null's number is unspecified, and its text is empty. The batch's buffers
// are trusted to be as long as it says, but the indexes of a dictionary are checked.
class Column {
 public:
  // Both must outlive the column. With `bytes_are_uuids`, any binary value of 16 bytes is a UUID.
  Column(const TableField& field, const ArrowArray& batch, bool bytes_are_uuids = false);

  [[nodiscard]] const ValueType& type() const { return field_.type; }

  // Sets marks[i] to 1 if row `first + i` is null, and leaves the other marks as they are.
  void MarkNulls(size_t first, std::span<uint8_t> marks) const;
  [[nodiscard]] bool may_have_nulls() const { return !validity_.empty() || values_.validity != nullptr; }

  // For a column of integers or times. Returns the numbers in place if they have 8 bytes, and otherwise in `buffer`. A
  // `count` above kBlockRows needs numbers_in_place().
  const int64_t* Numbers(size_t first, size_t count, int64_t* buffer) const;
  [[nodiscard]] bool numbers_in_place() const {
    return type().width == 8 && indexes_.data == nullptr && reinterpret_cast<uintptr_t>(values_.data) % 8 == 0;
  }
  // For a column of times. Returns milliseconds, in place or in `out`. They are outside kWritableTimes if they
  // overflow.
  const int64_t* Milliseconds(size_t first, size_t count, int64_t* out) const;

  // Whether rows with equal codes have equal values. Such a column has a dictionary, integers, dates, or a constant.
  [[nodiscard]] bool has_codes() const;
  [[nodiscard]] bool has_dictionary() const { return indexes_.data != nullptr; }
  // Whether the codes of this field in another batch, which is still alive, mean what they do here.
  [[nodiscard]] bool HasCodesOf(const Column& other) const;
  const int64_t* Codes(size_t first, size_t count, int64_t* buffer) const;

  // The text is in the batch, or else in the buffer.
  std::string_view Text(size_t row, ValueBuffer& buffer) const;
  void Texts(size_t first, std::span<std::string_view> texts, ValueBuffer* buffers) const;
  // Returns Arrow's views of these rows in place, or null unless the column has such and none of the rows is null.
  [[nodiscard]] const char* Views(size_t first, size_t count) const;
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
  [[nodiscard]] int64_t MillisecondsOf(int64_t number) const;
  [[nodiscard]] std::string_view BytesAt(size_t position) const;
  [[nodiscard]] double FloatAt(size_t position) const;

  const TableField& field_;
  bool bytes_are_uuids_;
  std::vector<Bitmap> validity_;  // Those of the structs that the field is inside, and then its own.
  Buffers indexes_;
  Buffers values_;  // Its `validity` is set only for a dictionary.
};

}  // namespace headcount::readers
