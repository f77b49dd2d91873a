// Lists the fields of an Arrow schema, with what a reader needs to know of their types.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/arrow/abi.h"

namespace headcount::readers {

struct ValueType {
  enum class Kind : uint8_t {
    kUnreadable,  // Whole lists and maps, unions and a few rare types.
    kNull,
    kBool,
    kInteger,
    kFloat,
    kDecimal,
    kText,  // Strings or binary, with offsets of `width` bytes.
    kTextView,
    kFixedBytes,
    kUuid,  // Any 16 fixed bytes. If `is_binary` is set, they may also be text.
    kTimestamp,
    kDate,
    kTimeOfDay,
  };

  Kind kind = Kind::kUnreadable;
  size_t width = 0;  // The bytes of one value, or of one offset. Arrow's usual booleans are bits, and have 0.
  bool is_signed = true;
  bool is_binary = false;
  bool has_zone = false;  // A timestamp with a zone counts from 1970 in UTC, and one without by a local clock.
  // A decimal has this many digits after its point. A time counts in 10^-scale seconds, but a date of 4 bytes in days.
  int scale = 0;
  std::string zone{};
  bool is_instant = false;  // It counts in UTC although it has no zone, and its text has no Z.

  [[nodiscard]] bool is_local() const { return !has_zone && !is_instant; }
  [[nodiscard]] bool is_time() const { return kind == Kind::kTimestamp || kind == Kind::kDate; }
  // For a time. The result is outside kReadableTimes if it overflows.
  [[nodiscard]] int64_t MillisecondsOf(int64_t number) const;
};

// A step from a list or a map to one of its elements.
struct Hop {
  size_t depth;             // So many indexes of the field's path lead to the list.
  size_t name_at;           // The hop's * is at this place in the field's name.
  size_t offset_width = 0;  // It is 0 for a list whose length is always `length`.
  size_t length = 0;
  bool is_map = false;
  ValueType key_type{};
  ValueType key_index_type{};
  std::string pick = "*";  // This is an element's number, or a key, or * for every element.
};

struct TableField {
  std::string name;            // It is the path, joined with dots, with a * for each list or map.
  std::vector<size_t> path{};  // These are the indexes of children. It is empty if the table is a single column.
  ValueType type{};
  ValueType index_type{};  // It is kInteger if the values are in a dictionary.
  std::vector<Hop> hops{};
};

// Returns every field that is not a struct, in order, and then those inside lists and maps.
std::vector<TableField> FieldsOf(const ArrowSchema& schema);

// Returns `field` with its picks, if `name` is its name with a number, a key or a * in the place of each *.
std::optional<TableField> WithPicksOf(TableField field, std::string_view name);

}  // namespace headcount::readers
