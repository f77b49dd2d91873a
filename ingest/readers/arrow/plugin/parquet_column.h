// Turns the pages of one column chunk into Arrow arrays, for the types whose values need no converting.
//
// Arrow's own reader copies every text into a new array, and builds each dictionary again for every batch. Here a text
// is a view of its page, and a chunk's batches share one dictionary.
#pragma once

#include <arrow/array/data.h>

#include <memory>
#include <span>
#include <vector>

#include "ingest/readers/arrow/plugin/parquet_pages.h"

namespace headcount::readers {

class ParquetColumn {
 public:
  // `type` is the one that Arrow gives the column.
  static bool CanRead(const parquet::ColumnDescriptor& column, const std::shared_ptr<arrow::DataType>& type);

  // `column` must outlive this object. With `few_values`, text keeps its dictionary if it starts with one.
  ParquetColumn(std::unique_ptr<ParquetPages> pages, const parquet::ColumnDescriptor& column,
                const std::shared_ptr<arrow::DataType>& type, bool few_values);

  // The type of the arrays. It has the same values as the given one.
  [[nodiscard]] const std::shared_ptr<arrow::DataType>& type() const { return type_; }
  // Returns how many rows are left in the current page, after moving to the next if need be. It is 0 at the end.
  int64_t RowsInPage();
  // Reads some of those rows.
  std::shared_ptr<arrow::ArrayData> Read(int64_t rows);

 private:
  [[nodiscard]] bool page_has_dictionary() const;

  // These read so many rows. Each puts the values that are not null at the front of its result, and sets `present_`.
  template <class Type>
  std::shared_ptr<arrow::Buffer> ReadValues(int64_t rows);
  std::shared_ptr<arrow::Buffer> ReadFixedBytes(int64_t rows);
  std::shared_ptr<arrow::Buffer> ReadIndexes(int64_t rows);
  std::shared_ptr<arrow::ArrayData> ReadViews(int64_t rows);

  // Moves the values to their rows, and marks the other rows as null.
  void AddNulls(arrow::ArrayData& array) const;

  const parquet::ColumnDescriptor& column_;
  const ParquetPages& pages_;  // The reader owns them.
  const std::shared_ptr<parquet::ColumnReader> reader_;
  std::shared_ptr<arrow::DataType> type_;
  std::shared_ptr<arrow::DataType> value_type_;  // It differs from `type_` only if that is a dictionary.
  std::shared_ptr<arrow::ArrayData> dictionary_;

  int64_t rows_in_page_ = 0;
  int64_t present_ = 0;
  std::vector<int16_t> levels_;  // A row's definition level is the column's highest if the row is not null.
};

}  // namespace headcount::readers
