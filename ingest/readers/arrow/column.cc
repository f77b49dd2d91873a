#include "ingest/readers/arrow/column.h"

#include <headcount/error.h>
#include <headcount/id.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <tuple>

#include "ingest/calendar/time_range.h"

namespace headcount::readers {
namespace {

using ValueKind = ValueType::Kind;

// Buffers need not be aligned.
template <class T>
T LoadAt(const char* data, size_t position) {
  T value;
  std::memcpy(&value, data + position * sizeof(T), sizeof(T));
  return value;
}

bool BitAt(const uint8_t* bits, size_t position) { return (bits[position / 8] >> position % 8 & 1) != 0; }

template <class T>
void WidenAll(const char* data, size_t first, size_t count, int64_t* out) {
  for (size_t i = 0; i < count; ++i) out[i] = static_cast<int64_t>(+LoadAt<T>(data, first + i));
}

void Widen(const ValueType& type, const char* data, size_t first, size_t count, int64_t* out) {
  switch (type.width) {
    case 1: return (type.is_signed ? WidenAll<int8_t> : WidenAll<uint8_t>)(data, first, count, out);
    case 2: return (type.is_signed ? WidenAll<int16_t> : WidenAll<uint16_t>)(data, first, count, out);
    case 4: return (type.is_signed ? WidenAll<int32_t> : WidenAll<uint32_t>)(data, first, count, out);
    default: return WidenAll<int64_t>(data, first, count, out);
  }
}

int64_t NumberAt(const ValueType& type, const char* data, size_t position) {
  int64_t number = 0;
  Widen(type, data, position, 1, &number);
  return number;
}

template <class Offset>
std::string_view TextByOffsets(const char* offsets, const void* text, size_t position) {
  const auto start = LoadAt<Offset>(offsets, position);
  return {static_cast<const char*>(text) + start, static_cast<size_t>(LoadAt<Offset>(offsets, position + 1) - start)};
}

// A view has four words. The first is the size. Up to 12 bytes follow it; a longer text has the number of its buffer in
// the third word, and its offset there in the fourth.
std::string_view TextByView(const char* views, const void* const* texts, size_t position) {
  const char* const view = views + 16 * position;
  const auto size = LoadAt<uint32_t>(view, 0);
  return {
      size <= 12 ? view + 4 : static_cast<const char*>(texts[LoadAt<uint32_t>(view, 2)]) + LoadAt<uint32_t>(view, 3),
      size};
}

// Returns what a time with so many decimals has beyond its whole milliseconds.
int64_t NanosecondsOver(int64_t number, int scale) {
  const int64_t per_ms = scale == 9 ? 1'000'000 : scale == 6 ? 1000 : 1;
  return (number % per_ms + per_ms) % per_ms * (1'000'000 / per_ms);
}

std::string_view TextOfUuid(std::string_view bytes, ValueBuffer& buffer) {
  return {buffer.data(), Uuid(bytes).text().copy(buffer.data(), buffer.size())};
}

}  // namespace

Column::Buffers Column::BuffersOf(const ArrowArray& array, size_t parent_offset) {
  return {.validity =
              array.n_buffers > 0 && array.null_count != 0 ? static_cast<const uint8_t*>(array.buffers[0]) : nullptr,
          .data = array.n_buffers > 1 ? static_cast<const char*>(array.buffers[1]) : nullptr,
          .texts = array.n_buffers > 2 ? array.buffers + 2 : nullptr,
          .offset = parent_offset + static_cast<size_t>(array.offset),
          .length = static_cast<size_t>(array.length)};
}

Column::Column(const TableField& field, const ArrowArray& batch, bool bytes_are_uuids)
    : field_(field), bytes_are_uuids_(bytes_are_uuids && field.type.is_binary) {
  if (field.is_constant) return;
  const ArrowArray* array = &batch;
  for (size_t depth = 0;; array = array->children[field.path[depth++]]) {
    values_ = BuffersOf(*array, values_.offset);
    if (values_.validity != nullptr) validity_.push_back({std::exchange(values_.validity, nullptr), values_.offset});
    if (depth == field.path.size()) break;
    if (field.path[depth] >= static_cast<size_t>(array->n_children)) throw Error("a batch does not fit its schema");
  }
  if (field.index_type.kind != ValueKind::kInteger) return;
  if (array->dictionary == nullptr) throw Error("a batch lacks the dictionary that its schema names");
  indexes_ = std::exchange(values_, BuffersOf(*array->dictionary, 0));
}

size_t Column::PositionOf(size_t row) const {
  for (const auto& [bits, offset] : validity_) {
    if (!BitAt(bits, offset + row)) return SIZE_MAX;
  }
  if (indexes_.data == nullptr) return values_.offset + row;
  const auto index = static_cast<size_t>(NumberAt(field_.index_type, indexes_.data, indexes_.offset + row));
  if (index >= values_.length) throw Error("it is damaged: a value lies outside its dictionary");
  return values_.validity == nullptr || BitAt(values_.validity, values_.offset + index) ? values_.offset + index
                                                                                        : SIZE_MAX;
}

void Column::MarkNulls(size_t first, std::span<uint8_t> marks) const {
  for (const auto& [bits, offset] : validity_) {
    const size_t start = offset + first;
    const auto all_valid = [](uint8_t byte) { return byte == UINT8_MAX; };
    if (std::all_of(bits + start / 8, bits + (start + marks.size() + 7) / 8, all_valid)) continue;
    for (size_t i = 0; i < marks.size(); ++i) marks[i] |= static_cast<uint8_t>(!BitAt(bits, start + i));
  }
  for (size_t i = 0; values_.validity != nullptr && i < marks.size(); ++i)
    marks[i] |= static_cast<uint8_t>(PositionOf(first + i) == SIZE_MAX);
}

const int64_t* Column::Numbers(size_t first, size_t count, int64_t* buffer) const {
  if (numbers_in_place()) return reinterpret_cast<const int64_t*>(values_.data) + values_.offset + first;
  if (indexes_.data == nullptr) {
    Widen(type(), values_.data, values_.offset + first, count, buffer);
    return buffer;
  }
  for (size_t i = 0; i < count; ++i) {
    const size_t position = PositionOf(first + i);
    buffer[i] = position == SIZE_MAX ? 0 : NumberAt(type(), values_.data, position);
  }
  return buffer;
}

int64_t Column::MillisecondsOf(int64_t number) const {
  if (type().scale == 9) return internal::FloorDivide(number, 1'000'000);
  if (type().scale == 6) return internal::FloorDivide(number, 1000);
  if (type().scale == 3) return number;
  int64_t ms = 0;
  return __builtin_mul_overflow(number, type().kind == ValueKind::kDate ? internal::kDayMs : 1000, &ms) ? INT64_MAX
                                                                                                        : ms;
}

const int64_t* Column::Milliseconds(size_t first, size_t count, int64_t* out) const {
  const int64_t* const numbers = Numbers(first, count, out);
  if (type().scale == 3) return numbers;
  // A loop for each common unit lets the compiler divide by a constant.
  if (type().scale == 9) {
    for (size_t i = 0; i < count; ++i) out[i] = internal::FloorDivide(numbers[i], 1'000'000);
  } else if (type().scale == 6) {
    for (size_t i = 0; i < count; ++i) out[i] = internal::FloorDivide(numbers[i], 1000);
  } else {
    for (size_t i = 0; i < count; ++i) out[i] = MillisecondsOf(numbers[i]);
  }
  return out;
}

bool Column::has_codes() const {
  return field_.is_constant || indexes_.data != nullptr || type().kind == ValueKind::kInteger ||
         type().kind == ValueKind::kDate;
}

bool Column::HasCodesOf(const Column& other) const {
  const auto dictionary_of = [](const Column& column) {
    const Buffers values = column.has_dictionary() ? column.values_ : Buffers();
    return std::tuple(values.validity, values.data, values.texts != nullptr ? values.texts[0] : nullptr, values.offset,
                      values.length);
  };
  return has_dictionary() == other.has_dictionary() && dictionary_of(*this) == dictionary_of(other);
}

const int64_t* Column::Codes(size_t first, size_t count, int64_t* buffer) const {
  if (field_.is_constant) {
    std::fill_n(buffer, count, 0);
  } else if (indexes_.data != nullptr) {
    Widen(field_.index_type, indexes_.data, indexes_.offset + first, count, buffer);
  } else {
    return Numbers(first, count, buffer);
  }
  return buffer;
}

std::string_view Column::BytesAt(size_t position) const {
  if (type().kind == ValueKind::kTextView) return TextByView(values_.data, values_.texts, position);
  if (type().kind != ValueKind::kText) return {values_.data + position * type().width, type().width};
  return (type().width == 4 ? TextByOffsets<int32_t> : TextByOffsets<int64_t>)(values_.data, values_.texts[0],
                                                                               position);
}

double Column::FloatAt(size_t position) const {
  return type().width == 4 ? LoadAt<float>(values_.data, position) : LoadAt<double>(values_.data, position);
}

bool Column::IsRounded(size_t row) const {
  const size_t position = PositionOf(row);
  return position != SIZE_MAX && HasLostDigits(FloatAt(position), type().width == 4);
}

std::string_view Column::Text(size_t row, ValueBuffer& buffer) const {
  if (field_.is_constant) return field_.constant;
  const size_t position = PositionOf(row);
  if (position == SIZE_MAX) return {};
  const auto number = [&] { return NumberAt(type(), values_.data, position); };
  char* const out = buffer.data();
  switch (type().kind) {
    case ValueKind::kUnreadable:
    case ValueKind::kNull: return {};
    case ValueKind::kBool: return BitAt(reinterpret_cast<const uint8_t*>(values_.data), position) ? "true" : "false";
    case ValueKind::kInteger:
      return {out, type().is_signed ? std::to_chars(out, out + buffer.size(), number()).ptr
                                    : std::to_chars(out, out + buffer.size(), static_cast<uint64_t>(number())).ptr};
    case ValueKind::kFloat: return TextOfFloat(FloatAt(position), type().width == 4, buffer);
    case ValueKind::kDecimal:
      if (type().width < 16)
        return TextOfDecimal(number() < 0 ? -1 : 0, static_cast<uint64_t>(number()), type().scale, buffer);
      return TextOfDecimal(LoadAt<int64_t>(values_.data, 2 * position + 1),
                           LoadAt<uint64_t>(values_.data, 2 * position), type().scale, buffer);
    case ValueKind::kTimestamp:
      return TextOfTimestamp(MillisecondsOf(number()), NanosecondsOver(number(), type().scale), type().has_zone,
                             buffer);
    case ValueKind::kDate: return TextOfDate(MillisecondsOf(number()), buffer);
    case ValueKind::kTimeOfDay:
      return TextOfTimeOfDay(MillisecondsOf(number()), NanosecondsOver(number(), type().scale), buffer);
    case ValueKind::kUuid: return TextOfUuid(BytesAt(position), buffer);
    case ValueKind::kText:
    case ValueKind::kTextView:
    case ValueKind::kFixedBytes: break;
  }
  const std::string_view bytes = BytesAt(position);
  return bytes_are_uuids_ && bytes.size() == 16 ? TextOfUuid(bytes, buffer) : bytes;
}

const char* Column::Views(size_t first, size_t count) const {
  if (type().kind != ValueKind::kTextView || has_dictionary() || values_.data == nullptr) return nullptr;
  if (may_have_nulls()) {
    std::array<uint8_t, kBlockRows> nulls{};
    MarkNulls(first, std::span(nulls).first(count));
    if (std::memchr(nulls.data(), 1, count) != nullptr) return nullptr;
  }
  return values_.data + 16 * (values_.offset + first);
}

void Column::Texts(size_t first, std::span<std::string_view> texts, ValueBuffer* buffers) const {
  const char* const data = values_.data;
  if ((type().kind != ValueKind::kText && type().kind != ValueKind::kTextView) || data == nullptr || bytes_are_uuids_) {
    for (size_t i = 0; i < texts.size(); ++i) texts[i] = Text(first + i, buffers[i]);
    return;
  }
  const auto fill = [&, texts, start = values_.offset + first](const auto& text_at) {
    if (has_dictionary()) {
      for (size_t i = 0; i < texts.size(); ++i) {
        const size_t position = PositionOf(first + i);
        texts[i] = position != SIZE_MAX ? text_at(position) : std::string_view();
      }
    } else if (!may_have_nulls()) {
      for (size_t i = 0; i < texts.size(); ++i) texts[i] = text_at(start + i);
    } else {
      std::array<uint8_t, kBlockRows> nulls{};
      MarkNulls(first, std::span(nulls).first(texts.size()));
      // The view of a null may point anywhere, so it is not followed.
      for (size_t i = 0; i < texts.size(); ++i) texts[i] = nulls[i] == 0 ? text_at(start + i) : std::string_view();
    }
  };
  if (type().kind == ValueKind::kTextView) {
    fill([data, all = values_.texts](size_t position) { return TextByView(data, all, position); });
  } else if (type().width == 4) {
    fill([data, text = values_.texts[0]](size_t position) { return TextByOffsets<int32_t>(data, text, position); });
  } else {
    fill([data, text = values_.texts[0]](size_t position) { return TextByOffsets<int64_t>(data, text, position); });
  }
}

}  // namespace headcount::readers
