#include "ingest/readers/arrow/column.h"

#include <headcount/error.h>
#include <headcount/id.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>

#include "core/active_kernels.h"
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

bool BoolAt(const ValueType& type, const char* data, size_t position) {
  return type.width == 1 ? data[position] != 0 : BitAt(reinterpret_cast<const uint8_t*>(data), position);
}

// A quick test of 16 bytes, which nearly every UUID fails: they end in a zero, or none has its top bit.
bool MayBeText(int64_t first, int64_t second) {
  return second >> 56 == 0 || (static_cast<uint64_t>(first | second) & 0x8080808080808080) == 0;
}

// Writes `convert(value)` for each of the rows, which count from `first`.
template <class T, class Convert>
void GatherAs(const char* data, size_t first, Rows rows, int64_t* out, const Convert& convert) {
  if (HasNoGap(rows)) {
    for (size_t i = 0, start = first + rows.front(); i < rows.size(); ++i) out[i] = convert(LoadAt<T>(data, start + i));
  } else {
    for (size_t i = 0; i < rows.size(); ++i) out[i] = convert(LoadAt<T>(data, first + rows[i]));
  }
}

// Returns the values as integers, in place if they can be, and otherwise in `out`.
const int64_t* Widen(const ValueType& type, const char* data, size_t first, Rows rows, int64_t* out) {
  const auto as = [&]<class T>(T /*type*/) {
    GatherAs<T>(data, first, rows, out, [](T value) { return static_cast<int64_t>(+value); });
    return out;
  };
  switch (type.width) {
    case 1: return type.is_signed ? as(int8_t{}) : as(uint8_t{});
    case 2: return type.is_signed ? as(int16_t{}) : as(uint16_t{});
    case 4: return type.is_signed ? as(int32_t{}) : as(uint32_t{});
    default: break;
  }
  if (!HasNoGap(rows) || reinterpret_cast<uintptr_t>(data) % 8 != 0) return as(int64_t{});
  return reinterpret_cast<const int64_t*>(data) + first + rows.front();
}

int64_t NumberAt(const ValueType& type, const char* data, size_t position) {
  int64_t number = 0;
  return *Widen(type, data, position, FirstRows(1), &number);
}

// Returns null if a number is too large for a double to hold exactly. Within that range, dividing by a power of ten
// rounds as reading the digits does.
const int64_t* AsReals(std::span<const int64_t> numbers, const ValueType& type, int64_t* out) {
  constexpr int64_t kLargest = int64_t{1} << 53;
  const auto [lowest, highest] = internal::ActiveKernels().extremes(numbers.data(), numbers.size());
  if (lowest < (type.is_signed ? -kLargest : 0) || highest > kLargest || type.scale > 22) return nullptr;
  double unit = 1;
  for (int i = 0; i < type.scale; ++i) unit *= 10;
  if (type.scale == 0) {
    for (size_t i = 0; i < numbers.size(); ++i) out[i] = std::bit_cast<int64_t>(static_cast<double>(numbers[i]));
  } else {
    for (size_t i = 0; i < numbers.size(); ++i) out[i] = std::bit_cast<int64_t>(static_cast<double>(numbers[i]) / unit);
  }
  return out;
}

const int64_t* AsMilliseconds(std::span<const int64_t> numbers, const ValueType& type, int64_t* out) {
  if (type.scale == 3) return numbers.data();
  // A loop for each common unit lets the compiler divide by a constant.
  if (type.scale == 9) {
    for (size_t i = 0; i < numbers.size(); ++i) out[i] = internal::FloorDivide(numbers[i], 1'000'000);
  } else if (type.scale == 6) {
    for (size_t i = 0; i < numbers.size(); ++i) out[i] = internal::FloorDivide(numbers[i], 1000);
  } else {
    for (size_t i = 0; i < numbers.size(); ++i) out[i] = type.MillisecondsOf(numbers[i]);
  }
  return out;
}

// Returns the low halves of decimals of 128 bits, or null unless those are the whole values.
const int64_t* NarrowDecimals(const char* data, size_t first, Rows rows, int64_t* out) {
  int64_t lost = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    out[i] = LoadAt<int64_t>(data, 2 * (first + rows[i]));
    lost |= LoadAt<int64_t>(data, 2 * (first + rows[i]) + 1) ^ out[i] >> 63;
  }
  return lost == 0 ? out : nullptr;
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

ArrowColumn::Buffers ArrowColumn::BuffersOf(const ArrowArray& array, size_t parent_offset) {
  return {.validity =
              array.n_buffers > 0 && array.null_count != 0 ? static_cast<const uint8_t*>(array.buffers[0]) : nullptr,
          .data = array.n_buffers > 1 ? static_cast<const char*>(array.buffers[1]) : nullptr,
          .texts = array.n_buffers > 2 ? array.buffers + 2 : nullptr,
          .offset = parent_offset + static_cast<size_t>(array.offset),
          .length = static_cast<size_t>(array.length)};
}

ArrowColumn::ArrowColumn(TableField field, const ArrowArray& batch, size_t first, uint64_t batch_number)
    : field_(std::move(field)), batch_number_(batch_number), values_{.offset = first} {
  const ArrowArray* array = &batch;
  for (size_t depth = 0;; array = array->children[field_.path[depth++]]) {
    values_ = BuffersOf(*array, values_.offset);
    if (values_.validity != nullptr) validity_.push_back({std::exchange(values_.validity, nullptr), values_.offset});
    if (depth == field_.path.size()) break;
    if (field_.path[depth] >= static_cast<size_t>(array->n_children)) throw Error("a batch does not fit its schema");
  }
  OpenDictionary(*array);
}

// Values of a fixed width are copied together, so that they keep their types. Others are found as a dictionary's are.
ArrowColumn::ArrowColumn(TableField field, const Positions& positions, uint64_t batch_number)
    : field_(std::move(field)), batch_number_(batch_number), own_validity_(positions.values.size() / 8 + 1) {
  const bool coded = field_.index_type.kind == ValueKind::kInteger;
  const bool copies = coded || (type().kind != ValueKind::kText && type().width > 0);
  const size_t width = coded ? field_.index_type.width : copies ? type().width : sizeof(int64_t);
  values_ = BuffersOf(*positions.array, 0);
  values_.validity = nullptr;
  own_data_.resize(width * positions.values.size() + 1);
  for (size_t row = 0; row < positions.values.size(); ++row) {
    const int64_t& position = positions.values[row];
    if (position == Positions::kNull) continue;
    own_validity_[row / 8] |= static_cast<uint8_t>(1U << row % 8);
    const void* const from = copies ? values_.data + (values_.offset + static_cast<size_t>(position)) * width
                                    : static_cast<const void*>(&position);
    std::memcpy(&own_data_[row * width], from, width);
  }
  validity_ = {{own_validity_.data(), 0}};
  Buffers& own = copies ? values_ : indexes_;
  own.data = own_data_.data();
  own.offset = 0;
  OpenDictionary(*positions.array);
  if (copies) return;
  field_.index_type = {.kind = ValueKind::kInteger, .width = sizeof(int64_t)};
  batch_number_ = 0;  // No position comes twice, so they are of no use as codes.
}

void ArrowColumn::OpenDictionary(const ArrowArray& array) {
  if (field_.index_type.kind != ValueKind::kInteger) return;
  if (array.dictionary == nullptr) throw Error("a batch lacks the dictionary that its schema names");
  indexes_ = std::exchange(values_, BuffersOf(*array.dictionary, 0));
}

size_t ArrowColumn::PositionOf(size_t row) const {
  for (const auto& [bits, offset] : validity_) {
    if (!BitAt(bits, offset + row)) return SIZE_MAX;
  }
  if (indexes_.data == nullptr) return values_.offset + row;
  const auto index = static_cast<size_t>(NumberAt(field_.index_type, indexes_.data, indexes_.offset + row));
  if (index >= values_.length) throw Error("it is damaged: a value lies outside its dictionary");
  return values_.validity == nullptr || BitAt(values_.validity, values_.offset + index) ? values_.offset + index
                                                                                        : SIZE_MAX;
}

const uint8_t* ArrowColumn::FindNulls(size_t first, Rows rows, uint8_t* nulls) const {
  bool any = false;
  for (const auto& [bits, offset] : validity_) {
    const size_t start = offset + first;
    uint8_t valid = UINT8_MAX;
    for (size_t byte = (start + rows.front()) / 8; byte <= (start + rows.back()) / 8; ++byte) valid &= bits[byte];
    if (valid == UINT8_MAX) continue;
    if (!std::exchange(any, true)) std::fill_n(nulls, rows.size(), 0);
    for (size_t i = 0; i < rows.size(); ++i) nulls[i] |= static_cast<uint8_t>(!BitAt(bits, start + rows[i]));
  }
  return any ? nulls : nullptr;
}

std::optional<Numbers> ArrowColumn::ReadNumbers(size_t first, Rows rows, Form form, ColumnRoom& room) const {
  const size_t size = rows.size();
  const bool indexed = field_.index_type.kind == ValueKind::kInteger;
  if (indexed && (form != Form::kCodes || batch_number_ == 0)) return std::nullopt;
  int64_t* const out = RoomIn(room.numbers, form == Form::kUuids ? 2 * size : size);
  const ValueType& own = type();
  const size_t start = values_.offset + first;
  const auto is = [&](auto... kinds) { return ((own.kind == kinds) || ...); };
  const auto widened = [&] {
    return own.width == 16 ? NarrowDecimals(values_.data, start, rows, out)
                           : Widen(own, values_.data, start, rows, out);
  };
  using enum ValueType::Kind;
  const int64_t* values = nullptr;
  if (indexed) {
    values = Widen(field_.index_type, indexes_.data, indexes_.offset + first, rows, out);
  } else if (form == Form::kCodes && is(kBool)) {
    for (size_t i = 0; i < size; ++i) out[i] = BoolAt(own, values_.data, start + rows[i]) ? 1 : 0;
    values = out;
  } else if ((form == Form::kCodes && is(kInteger, kFloat, kDecimal, kTimestamp, kDate, kTimeOfDay)) ||
             (form == Form::kIntegers && is(kInteger, kDecimal) && own.scale == 0) ||
             (form == Form::kReals && is(kFloat) && own.width == 8)) {
    values = widened();
  } else if (form == Form::kReals && is(kInteger, kDecimal)) {
    values = widened();
    if (values != nullptr) values = AsReals({values, size}, own, out);
  } else if (form == Form::kTimes && own.is_time()) {
    values = AsMilliseconds({widened(), size}, own, out);
  } else if (form == Form::kUuids && is(kUuid)) {
    for (size_t i = 0; i < size; ++i) std::memcpy(out + 2 * i, values_.data + 16 * (start + rows[i]), 16);
    const auto is_text = [&](size_t i) {
      return MayBeText(out[2 * i], out[2 * i + 1]) && TextOfPadded({reinterpret_cast<const char*>(out + 2 * i), 16});
    };
    values = own.is_binary && !bytes_are_uuids && std::ranges::any_of(FirstRows(size), is_text) ? nullptr : out;
  }
  if (values == nullptr) return std::nullopt;
  // Without a dictionary, a code means the same in all columns of one type.
  const uint64_t type_number = static_cast<uint64_t>(own.kind) << 24 | own.width << 16 |
                               static_cast<uint64_t>(own.scale) << 8 | (own.is_signed ? 2U : 0U) |
                               (own.has_zone ? 1U : 0U);
  return Numbers{values,        FindNulls(first, rows, RoomIn(room.nulls, size)),
                 own.is_signed, own.is_local(),
                 is(kDate),     indexed ? batch_number_ : ~type_number};
}

std::string_view ArrowColumn::BytesAt(size_t position) const {
  if (type().kind == ValueKind::kTextView) return TextByView(values_.data, values_.texts, position);
  if (type().kind != ValueKind::kText) return {values_.data + position * type().width, type().width};
  return (type().width == 4 ? TextByOffsets<int32_t> : TextByOffsets<int64_t>)(values_.data, values_.texts[0],
                                                                               position);
}

double ArrowColumn::FloatAt(size_t position) const {
  if (type().width == 2) return ValueOfHalf(LoadAt<uint16_t>(values_.data, position));
  return type().width == 4 ? LoadAt<float>(values_.data, position) : LoadAt<double>(values_.data, position);
}

bool ArrowColumn::IsRounded(size_t row) const {
  const size_t position = PositionOf(row);
  return position != SIZE_MAX && HasLostDigits(FloatAt(position), type().width);
}

std::string_view ArrowColumn::Text(size_t row, ValueBuffer& buffer) const {
  const size_t position = PositionOf(row);
  if (position == SIZE_MAX) return {};
  const auto number = [&] { return NumberAt(type(), values_.data, position); };
  char* const out = buffer.data();
  switch (type().kind) {
    case ValueKind::kUnreadable:
    case ValueKind::kNull: return {};
    case ValueKind::kBool: return BoolAt(type(), values_.data, position) ? "true" : "false";
    case ValueKind::kInteger:
      return {out, type().is_signed ? std::to_chars(out, out + buffer.size(), number()).ptr
                                    : std::to_chars(out, out + buffer.size(), static_cast<uint64_t>(number())).ptr};
    case ValueKind::kFloat: return TextOfFloat(FloatAt(position), type().width < 8, buffer);
    case ValueKind::kDecimal:
      if (type().width < 16)
        return TextOfDecimal(number() < 0 ? -1 : 0, static_cast<uint64_t>(number()), type().scale, buffer);
      return TextOfDecimal(LoadAt<int64_t>(values_.data, 2 * position + 1),
                           LoadAt<uint64_t>(values_.data, 2 * position), type().scale, buffer);
    case ValueKind::kTimestamp:
      return TextOfTimestamp(type().MillisecondsOf(number()), NanosecondsOver(number(), type().scale), type().has_zone,
                             buffer);
    case ValueKind::kDate: return TextOfDate(type().MillisecondsOf(number()), buffer);
    case ValueKind::kTimeOfDay:
      return TextOfTimeOfDay(type().MillisecondsOf(number()), NanosecondsOver(number(), type().scale), buffer);
    case ValueKind::kUuid:
    case ValueKind::kText:
    case ValueKind::kTextView:
    case ValueKind::kFixedBytes: break;
  }
  const std::string_view bytes = BytesAt(position);
  const bool is_uuid = type().kind == ValueKind::kUuid;
  if (type().is_binary ? bytes_are_uuids && bytes.size() == 16 : is_uuid) return TextOfUuid(bytes, buffer);
  if (!is_uuid && type().kind != ValueKind::kFixedBytes) return bytes;
  const std::optional<std::string_view> text = TextOfPadded(bytes);
  return text ? *text : is_uuid ? TextOfUuid(bytes, buffer) : bytes;
}

void ArrowColumn::ReadTexts(size_t first, Rows rows, std::string_view* views, TextArena& arena) const {
  const char* const data = values_.data;
  if (type().kind == ValueKind::kInteger && type().is_signed && indexes_.data == nullptr && data != nullptr) {
    constexpr size_t kMaxDigits = 20;
    std::array<int64_t, kBlockRows> room;
    std::array<uint8_t, kBlockRows> null_room;
    const int64_t* const numbers = Widen(type(), data, values_.offset + first, rows, room.data());
    const uint8_t* const nulls = FindNulls(first, rows, null_room.data());
    char* out = arena.Allocate(kMaxDigits * rows.size());
    for (size_t i = 0; i < rows.size(); ++i, out += kMaxDigits)
      views[i] = {out, nulls != nullptr && nulls[i] != 0 ? out : std::to_chars(out, out + kMaxDigits, numbers[i]).ptr};
    return;
  }
  if ((type().kind != ValueKind::kText && type().kind != ValueKind::kTextView) || data == nullptr ||
      (bytes_are_uuids && type().is_binary)) {
    ValueBuffer buffer;
    for (size_t i = 0; i < rows.size(); ++i) views[i] = arena.Keep(Text(first + rows[i], buffer));
    return;
  }
  const auto fill = [&, rows, views, start = values_.offset + first](const auto& text_at) {
    std::array<uint8_t, kBlockRows> room;
    if (indexes_.data != nullptr) {
      for (size_t i = 0; i < rows.size(); ++i) {
        const size_t position = PositionOf(first + rows[i]);
        views[i] = position != SIZE_MAX ? text_at(position) : std::string_view();
      }
    } else if (const uint8_t* const nulls = FindNulls(first, rows, room.data())) {
      // The view of a null may point anywhere, so it is not followed.
      for (size_t i = 0; i < rows.size(); ++i) views[i] = nulls[i] == 0 ? text_at(start + rows[i]) : std::string_view();
    } else {
      for (size_t i = 0; i < rows.size(); ++i) views[i] = text_at(start + rows[i]);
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
