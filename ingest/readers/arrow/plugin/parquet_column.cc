#include "ingest/readers/arrow/plugin/parquet_column.h"

#include <arrow/extension_type.h>
#include <arrow/type.h>
#include <arrow/util/binary_view_util.h>
#include <arrow/util/bit_util.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "ingest/readers/arrow/plugin/arrow_calls.h"

namespace headcount::readers {
namespace {

using TextView = arrow::BinaryViewType::c_type;
using TypePointer = std::shared_ptr<arrow::DataType>;

// Returns the type that has the values of `type` as the column stores them, or null if there is none.
TypePointer StoredType(const parquet::ColumnDescriptor& column, const TypePointer& type) {
  using Id = arrow::Type;
  const Id::type id = type->id();
  if (id == Id::DICTIONARY) return StoredType(column, static_cast<const arrow::DictionaryType&>(*type).value_type());
  if (id == Id::EXTENSION) return StoredType(column, static_cast<const arrow::ExtensionType&>(*type).storage_type());
  const auto if_one_of = [&](std::initializer_list<Id::type> ids, const TypePointer& stored) {
    return std::ranges::count(ids, id) > 0 ? stored : nullptr;
  };
  switch (column.physical_type()) {
    case parquet::Type::INT32:
      if (id == Id::UINT32 || id == Id::DATE32) return type;
      // Narrower unsigned integers are left to Arrow, which drops any bits that the writer has set above them.
      return if_one_of({Id::INT8, Id::INT16, Id::INT32}, arrow::int32());
    case parquet::Type::INT64: return if_one_of({Id::INT64, Id::UINT64, Id::TIMESTAMP}, type);
    case parquet::Type::DOUBLE: return if_one_of({Id::DOUBLE}, type);
    case parquet::Type::FIXED_LEN_BYTE_ARRAY:
      return type->byte_width() == column.type_length() ? if_one_of({Id::FIXED_SIZE_BINARY}, type) : nullptr;
    case parquet::Type::BYTE_ARRAY:
      if (id == Id::STRING || id == Id::LARGE_STRING || id == Id::STRING_VIEW) return arrow::utf8_view();
      return if_one_of({Id::BINARY, Id::LARGE_BINARY, Id::BINARY_VIEW}, arrow::binary_view());
    default: return nullptr;
  }
}

template <class T>
std::shared_ptr<arrow::Buffer> RoomFor(int64_t count) {
  return ValueOf(arrow::AllocateBuffer(count * int64_t{sizeof(T)}));
}

// Returns an array of `rows` views, which start with those of `texts`. If there is a `page`, the texts lie in it.
// Otherwise they are copied.
std::shared_ptr<arrow::ArrayData> ViewsOf(const TypePointer& type, std::span<const parquet::ByteArray> texts,
                                          int64_t rows, std::shared_ptr<arrow::Buffer> page) {
  const std::shared_ptr<arrow::Buffer> views = RoomFor<TextView>(rows);
  auto* view = views->mutable_data_as<TextView>();
  if (page) {
    for (const parquet::ByteArray text : texts) {
      *view++ = arrow::util::ToBinaryView(text.ptr, static_cast<int32_t>(text.len), 0,
                                          static_cast<int32_t>(text.ptr - page->data()));
    }
    return arrow::ArrayData::Make(type, rows, {nullptr, views, page}, 0);
  }
  int64_t bytes = 0;
  for (const parquet::ByteArray text : texts) bytes += text.len;
  if (bytes > INT32_MAX) throw parquet::ParquetException("a page has over 2 GiB of text");
  page = RoomFor<uint8_t>(bytes);
  for (int32_t offset = 0; const parquet::ByteArray text : texts) {
    std::copy_n(text.ptr, text.len, page->mutable_data() + offset);
    *view++ = arrow::util::ToBinaryView(page->data() + offset, static_cast<int32_t>(text.len), 0, offset);
    offset += static_cast<int32_t>(text.len);
  }
  return arrow::ArrayData::Make(type, rows, {nullptr, views, page}, 0);
}

void RequireRows(bool all_there) {
  if (!all_there) throw parquet::ParquetException("a page has fewer values than its header says");
}

}  // namespace

bool ParquetColumn::CanRead(const parquet::ColumnDescriptor& column, const TypePointer& type) {
  return column.max_repetition_level() == 0 && StoredType(column, type) != nullptr;
}

ParquetColumn::ParquetColumn(std::unique_ptr<ParquetPages> pages, const parquet::ColumnDescriptor& column,
                             const TypePointer& type, bool few_values)
    : column_(column),
      pages_(*pages),
      reader_(parquet::ColumnReader::Make(&column, std::move(pages))),
      type_(StoredType(column, type)),
      value_type_(type_) {
  if (few_values && column.physical_type() == parquet::Type::BYTE_ARRAY && RowsInPage() > 0 && page_has_dictionary())
    type_ = arrow::dictionary(arrow::int32(), value_type_);
}

int64_t ParquetColumn::RowsInPage() {
  if (rows_in_page_ == 0 && reader_->HasNext()) rows_in_page_ = pages_.data_page().num_values();
  return rows_in_page_;
}

bool ParquetColumn::page_has_dictionary() const {
  const parquet::Encoding::type encoding = pages_.data_page().encoding();
  return encoding == parquet::Encoding::RLE_DICTIONARY || encoding == parquet::Encoding::PLAIN_DICTIONARY;
}

template <class Type>
std::shared_ptr<arrow::Buffer> ParquetColumn::ReadValues(int64_t rows) {
  using Value = typename Type::c_type;
  std::shared_ptr<arrow::Buffer> values = RoomFor<Value>(rows);
  auto& reader = static_cast<parquet::TypedColumnReader<Type>&>(*reader_);
  RequireRows(reader.ReadBatch(rows, levels_.data(), nullptr, values->mutable_data_as<Value>(), &present_) == rows);
  return values;
}

std::shared_ptr<arrow::Buffer> ParquetColumn::ReadFixedBytes(int64_t rows) {
  const std::shared_ptr<arrow::Buffer> pointers = ReadValues<parquet::FLBAType>(rows);
  const int width = column_.type_length();
  std::shared_ptr<arrow::Buffer> values = RoomFor<uint8_t>(rows * width);
  for (int64_t i = 0; i < present_; ++i)
    std::copy_n(pointers->data_as<parquet::FLBA>()[i].ptr, width, values->mutable_data() + i * width);
  return values;
}

std::shared_ptr<arrow::Buffer> ParquetColumn::ReadIndexes(int64_t rows) {
  std::shared_ptr<arrow::Buffer> indexes = RoomFor<int32_t>(rows);
  const parquet::ByteArray* texts = nullptr;
  int32_t size = 0;
  RequireRows(static_cast<parquet::ByteArrayReader&>(*reader_).ReadBatchWithDictionary(
                  rows, levels_.data(), nullptr, indexes->mutable_data_as<int32_t>(), &present_, &texts, &size) ==
              rows);
  if (!dictionary_) dictionary_ = ViewsOf(value_type_, {texts, texts + size}, size, nullptr);
  uint32_t highest = 0;
  for (const uint32_t index : indexes->span_as<uint32_t>().first(static_cast<size_t>(present_)))
    highest = std::max(highest, index);
  if (present_ > 0 && highest >= dictionary_->length)
    throw parquet::ParquetException("a value lies outside its dictionary");
  return indexes;
}

std::shared_ptr<arrow::ArrayData> ParquetColumn::ReadViews(int64_t rows) {
  if (!page_has_dictionary()) {
    const std::shared_ptr<arrow::Buffer> texts = ReadValues<parquet::ByteArrayType>(rows);
    const parquet::DataPage& page = pages_.data_page();
    return ViewsOf(value_type_, {texts->data_as<parquet::ByteArray>(), static_cast<size_t>(present_)}, rows,
                   page.encoding() == parquet::Encoding::PLAIN ? page.buffer() : nullptr);
  }
  const std::shared_ptr<arrow::Buffer> indexes = ReadIndexes(rows);
  const std::shared_ptr<arrow::Buffer> views = RoomFor<TextView>(rows);
  std::transform(indexes->data_as<int32_t>(), indexes->data_as<int32_t>() + present_,
                 views->mutable_data_as<TextView>(),
                 [all = dictionary_->GetValues<TextView>(1)](int32_t index) { return all[index]; });
  return arrow::ArrayData::Make(value_type_, rows, {nullptr, views, dictionary_->buffers[2]}, 0);
}

std::shared_ptr<arrow::ArrayData> ParquetColumn::Read(int64_t rows) {
  levels_.resize(static_cast<size_t>(rows));
  rows_in_page_ -= rows;
  const auto array_of = [&](std::shared_ptr<arrow::Buffer> values) {
    return arrow::ArrayData::Make(type_, rows, {nullptr, std::move(values)}, 0);
  };
  std::shared_ptr<arrow::ArrayData> array;
  if (type_ != value_type_ && page_has_dictionary()) {
    array = array_of(ReadIndexes(rows));
    array->dictionary = dictionary_;
  } else if (type_ != value_type_) {
    // The writer's dictionary became too large, but the type cannot change. So each value gets an entry of its own.
    array = array_of(RoomFor<int32_t>(rows));
    array->dictionary = ReadViews(rows);
    array->dictionary->length = present_;
    std::iota(array->GetMutableValues<int32_t>(1), array->GetMutableValues<int32_t>(1) + present_, 0);
  } else {
    switch (column_.physical_type()) {
      case parquet::Type::INT32: array = array_of(ReadValues<parquet::Int32Type>(rows)); break;
      case parquet::Type::INT64: array = array_of(ReadValues<parquet::Int64Type>(rows)); break;
      case parquet::Type::DOUBLE: array = array_of(ReadValues<parquet::DoubleType>(rows)); break;
      case parquet::Type::FIXED_LEN_BYTE_ARRAY: array = array_of(ReadFixedBytes(rows)); break;
      default: array = ReadViews(rows);
    }
  }
  if (present_ < rows) AddNulls(*array);
  return array;
}

void ParquetColumn::AddNulls(arrow::ArrayData& array) const {
  const int16_t highest = column_.max_definition_level();
  RequireRows(highest > 0 && std::ranges::count(levels_, highest) == present_);
  array.null_count = array.length - present_;
  array.buffers[0] = ValueOf(arrow::AllocateEmptyBitmap(array.length));
  const bool views = array.buffers.size() > 2;
  const size_t width = views ? sizeof(TextView) : static_cast<size_t>(type_->byte_width());
  uint8_t* const values = array.buffers[1]->mutable_data();
  // It works backwards, through each stretch of values and the null before it.
  for (size_t end = levels_.size(), left = static_cast<size_t>(present_); end > 0;) {
    size_t first = end;
    while (first > 0 && levels_[first - 1] == highest) --first;
    left -= end - first;
    std::memmove(values + first * width, values + left * width, (end - first) * width);
    arrow::bit_util::SetBitsTo(array.buffers[0]->mutable_data(), static_cast<int64_t>(first),
                               static_cast<int64_t>(end - first), true);
    if (first == 0) break;
    end = first - 1;
    std::memset(values + end * width, 0, width);
  }
}

}  // namespace headcount::readers
