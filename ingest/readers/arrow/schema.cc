#include "ingest/readers/arrow/schema.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <span>
#include <string_view>

#include "ingest/calendar/time_range.h"
#include "util/text.h"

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
    case 's':
      return {.kind = kTimestamp,
              .width = 8,
              .has_zone = format.size() > 4,
              .scale = scale,
              .zone = std::string(format.substr(std::min<size_t>(4, format.size())))};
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
  if (const size_t at = std::string_view("efg").find(format); format.size() == 1 && at != std::string_view::npos)
    return {.kind = kFloat, .width = size_t{2} << at};
  if (format == "u" || format == "z") return {.kind = kText, .width = 4, .is_binary = format == "z"};
  if (format == "U" || format == "Z") return {.kind = kText, .width = 8, .is_binary = format == "Z"};
  if (format == "vu" || format == "vz") return {.kind = kTextView, .width = 16, .is_binary = format == "vz"};
  if (const int width = NumberAfter(format, ':', 0); format.starts_with("w:") && width > 0)
    return {.kind = width == 16 ? kUuid : kFixedBytes, .width = static_cast<size_t>(width), .is_binary = true};
  if (format.starts_with("d:")) return DecimalType(format);
  return format.size() >= 3 && format.front() == 't' ? TemporalType(format) : ValueType();
}

// The metadata is a count, and then a key and a value for each entry. Each of those starts with its size.
std::string_view ExtensionOf(const char* metadata) {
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
    if (key == "ARROW:extension:name") return value;
  }
  return {};
}

// These extension types store a value in a way of their own: DuckDB's for types that Arrow lacks, and pandas' periods.
bool HasPrivateEncoding(const ArrowSchema& schema) {
  const std::string_view extension = ExtensionOf(schema.metadata);
  return extension == "arrow.opaque" || extension == "pandas.period";
}

void SetTypes(const ArrowSchema& schema, ValueType& type, ValueType& index_type) {
  if (HasPrivateEncoding(schema) || (schema.dictionary != nullptr && HasPrivateEncoding(*schema.dictionary))) return;
  type = TypeOf(schema.format);
  if (ExtensionOf(schema.metadata) == "arrow.bool8") type = {.kind = ValueType::Kind::kBool, .width = 1};
  if (ExtensionOf(schema.metadata) == "arrow.uuid") type.is_binary = false;
  if (schema.dictionary == nullptr) return;
  index_type = type;
  type = schema.dictionary->dictionary == nullptr ? TypeOf(schema.dictionary->format) : ValueType();
}

void AddFieldsOf(const ArrowSchema& schema, const TableField& place, std::vector<TableField>& fields) {
  const std::string_view format = schema.format;
  const bool may_descend = place.path.size() < kDeepestStruct;
  const std::span children(schema.children, static_cast<size_t>(schema.n_children));
  const auto below = [&](std::string_view name, size_t index) {
    TableField inner = place;
    inner.name = (place.path.empty() && format == "+s" ? "" : place.name + ".") + std::string(name);
    inner.path.push_back(index);
    return inner;
  };
  if (format == "+s" && may_descend) {
    for (size_t i = 0; i < children.size(); ++i)
      AddFieldsOf(*children[i], below(children[i]->name != nullptr ? children[i]->name : "", i), fields);
    return;
  }
  TableField& field = fields.emplace_back(place);
  SetTypes(schema, field.type, field.index_type);
  const bool is_map = format == "+m" && children.size() == 1 && children[0]->n_children == 2;
  if (!may_descend || children.size() != 1 ||
      (!is_map && format != "+l" && format != "+L" && !format.starts_with("+w:")))
    return;
  TableField element = below("*", 0);
  Hop& hop = element.hops.emplace_back(Hop{.depth = place.path.size(),
                                           .name_at = element.name.size() - 1,
                                           .offset_width = format == "+L"       ? 8U
                                                           : format.size() == 2 ? 4U
                                                                                : 0U,
                                           .length = static_cast<size_t>(NumberAfter(format, ':', 0)),
                                           .is_map = is_map});
  if (is_map) {
    SetTypes(*children[0]->children[0], hop.key_type, hop.key_index_type);
    element.path.push_back(1);
  }
  AddFieldsOf(is_map ? *children[0]->children[1] : *children[0], element, fields);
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
  std::vector<TableField> all;
  AddFieldsOf(schema, {schema.name != nullptr ? schema.name : ""}, all);
  std::vector<TableField> fields;
  for (const bool inside : {false, true})
    std::ranges::copy_if(all, std::back_inserter(fields),
                         [&](const TableField& each) { return each.hops.empty() != inside; });
  return fields;
}

std::optional<TableField> WithPicksOf(TableField field, std::string_view name) {
  size_t matched = 0;
  for (Hop& hop : field.hops) {
    const std::string_view before = std::string_view(field.name).substr(matched, hop.name_at - matched);
    if (!SameLetters(name.substr(0, before.size()), before)) return std::nullopt;
    name.remove_prefix(before.size());
    matched = hop.name_at + 1;
    // The last key may have dots of its own.
    const size_t after = field.name.size() - matched;
    hop.pick = name.substr(
        0, hop.is_map && &hop == &field.hops.back() ? name.size() - std::min(after, name.size()) : name.find('.'));
    name.remove_prefix(hop.pick.size());
    if (hop.pick.empty() || (!hop.is_map && hop.pick != "*" && (!AllDigits(hop.pick) || hop.pick.size() > 9)))
      return std::nullopt;
  }
  return !field.hops.empty() && SameLetters(name, field.name.substr(matched)) ? std::optional(std::move(field))
                                                                              : std::nullopt;
}

}  // namespace headcount::readers
