// Lists the fields of an Arrow schema, with what a reader needs to know of their types.
#pragma once

#include <string>
#include <vector>

#include "ingest/readers/arrow/abi.h"

namespace headcount::readers {

struct ValueType {
  enum class Kind : uint8_t {
    kUnreadable,  // Lists, maps, unions and a few rare types.
    kNull,
    kBool,
    kInteger,
    kFloat,
    kDecimal,
    kText,  // Strings or binary, with offsets of `width` bytes.
    kTextView,
    kFixedBytes,
    kUuid,  // Any 16 fixed bytes.
    kTimestamp,
    kDate,
    kTimeOfDay,
  };

  Kind kind = Kind::kUnreadable;
  size_t width = 0;  // The bytes of one value, or of one offset.
  bool is_signed = true;
  bool is_binary = false;
  bool has_zone = false;  // A timestamp with a zone counts from 1970 in UTC, and one without by a local clock.
  // A decimal has this many digits after its point. A time counts in 10^-scale seconds, but a date of 4 bytes in days.
  int scale = 0;

  [[nodiscard]] bool is_time() const { return kind == Kind::kTimestamp || kind == Kind::kDate; }
  // For a time. The result is outside kReadableTimes if it overflows.
  [[nodiscard]] int64_t MillisecondsOf(int64_t number) const;
};

struct TableField {
  std::string name;            // A field inside structs has its path, joined with dots.
  std::vector<size_t> path{};  // It is empty if the table is a single column.
  ValueType type{};
  ValueType index_type{};    // It is kInteger if the values are in a dictionary.
  bool is_constant = false;  // A folder such as day=2026-01-01 gives every row the same `constant`.
  std::string constant{};
};

// Returns every field that is not a struct, in order.
std::vector<TableField> FieldsOf(const ArrowSchema& schema);

}  // namespace headcount::readers
