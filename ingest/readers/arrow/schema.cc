#include "ingest/readers/arrow/schema.h"

#include <charconv>
#include <cstring>
#include <span>
#include <string_view>

#include "ingest/calendar/time_range.h"

namespace headcount::readers {
namespace {

constexpr size_t kDeepestStruct = 64;

int NumberAfter(std::string_view text, char mark, int otherwise) {
  if (const size_t at = text.find(mark); at != std::string_view::npos)
    std::from_chars(text.data() + at + 1, text.data() + text.size(), otherwise);
  return otherwise;
}

// A decimal's format is d:PRECISION,SCALE, and may go on with ,BITS.
ValueType DecimalType(std::string_view format) {
  const int scale = NumberAfter(format, ',', 0);
  const int bits = NumberAfter(format.substr(format.find(',') + 1), ',', 128);
  if ((bits != 32 && bits != 64 && bits != 128) || scale < 0 || scale > 38) return {};
  return {.kind = ValueType::Kind::kDecimal, .width = static_cast<size_t>(bits) / 8, .scale = scale};
}

// The format is t, a letter for the kind, and one for the unit.
ValueType TemporalType(std::string_view format) {
  using enum ValueType::Kind;
  if (format == "tdD") return {.kind = kDate, .width = 4};
  const size_t unit = std::string_view("smun").find(format[2]);
  if (unit == std::string_view::npos) return {};
  const int scale = 3 * static_cast<int>(unit);
  switch (format[1]) {
    case 'd': return {.kind = kDate, .width = 8, .scale = scale};
    case 's': return {.kind = kTimestamp, .width = 8, .has_zone = format.size() > 4, .scale = scale};
    case 't': return {.kind = kTimeOfDay, .width = scale <= 3 ? 4U : 8U, .scale = scale};
    case 'D': return {.kind = kInteger, .width = 8};  // A duration is its number of units.
    default: return {};
  }
}

ValueType TypeOf(std::string_view format) {
  using enum ValueType::Kind;
  if (const size_t at = std::string_view("cCsSiIlL").find(format); format.size() == 1 && at != std::string_view::npos)
    return {.kind = kInteger, .width = size_t{1} << at / 2, .is_signed = at % 2 == 0};
  if (format == "_pli128") return {.kind = kDecimal, .width = 16};  // This is Polars' own integer of 128 bits.
  if (format == "n") return {.kind = kNull};
  if (format == "b") return {.kind = kBool};
  if (format == "f" || format == "g") return {.kind = kFloat, .width = format == "f" ? 4U : 8U};
  if (format == "u" || format == "z") return {.kind = kText, .width = 4, .is_binary = format == "z"};
  if (format == "U" || format == "Z") return {.kind = kText, .width = 8, .is_binary = format == "Z"};
  if (format == "vu" || format == "vz") return {.kind = kTextView, .width = 16, .is_binary = format == "vz"};
  if (const int width = NumberAfter(format, ':', 0); format.starts_with("w:") && width > 0)
    return {.kind = width == 16 ? kUuid : kFixedBytes, .width = static_cast<size_t>(width), .is_binary = true};
  if (format.starts_with("d:")) return DecimalType(format);
  return format.size() >= 3 && format.front() == 't' ? TemporalType(format) : ValueType();
}

// These extension types store a value in a way of their own: DuckDB's for types that Arrow lacks, and pandas' periods.
// The metadata is a count, and then a key and a value for each entry. Each of those starts with its size.
bool HasPrivateEncoding(const char* metadata) {
  const auto take_number = [&] {
    int32_t number = 0;
    std::memcpy(&number, std::exchange(metadata, metadata + sizeof(number)), sizeof(number));
    return static_cast<size_t>(number);
  };
  const auto take_text = [&] {
    const size_t size = take_number();
    return std::string_view(std::exchange(metadata, metadata + size), size);
  };
  for (size_t left = metadata != nullptr ? take_number() : 0; left > 0; --left) {
    const std::string_view key = take_text();
    const std::string_view value = take_text();
    if (key == "ARROW:extension:name") return value == "arrow.opaque" || value == "pandas.period";
  }
  return false;
}

void AddFieldsOf(const ArrowSchema& schema, const TableField& place, std::vector<TableField>& fields) {
  if (std::string_view(schema.format) != "+s" || place.path.size() == kDeepestStruct) {
    TableField& field = fields.emplace_back(place);
    if (HasPrivateEncoding(schema.metadata) ||
        (schema.dictionary != nullptr && HasPrivateEncoding(schema.dictionary->metadata)))
      return;
    field.type = TypeOf(schema.format);
    if (schema.dictionary == nullptr) return;
    field.index_type = field.type;
    field.type = schema.dictionary->dictionary == nullptr ? TypeOf(schema.dictionary->format) : ValueType();
    return;
  }
  for (size_t i = 0; const ArrowSchema* child : std::span(schema.children, static_cast<size_t>(schema.n_children))) {
    TableField inner{place.path.empty() ? "" : place.name + ".", place.path};
    inner.name += child->name != nullptr ? child->name : "";
    inner.path.push_back(i++);
    AddFieldsOf(*child, inner, fields);
  }
}

}  // namespace

int64_t ValueType::MillisecondsOf(int64_t number) const {
  if (scale == 9) return internal::FloorDivide(number, 1'000'000);
  if (scale == 6) return internal::FloorDivide(number, 1000);
  if (scale == 3) return number;
  int64_t ms = 0;
  return __builtin_mul_overflow(number, kind == Kind::kDate ? internal::kDayMs : 1000, &ms) ? INT64_MAX : ms;
}

std::vector<TableField> FieldsOf(const ArrowSchema& schema) {
  std::vector<TableField> fields;
  AddFieldsOf(schema, {schema.name != nullptr ? schema.name : ""}, fields);
  return fields;
}

}  // namespace headcount::readers
