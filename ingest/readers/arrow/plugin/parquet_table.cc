#include "ingest/readers/arrow/plugin/parquet_table.h"

#include <arrow/io/file.h>
#include <arrow/type.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>

#include <algorithm>
#include <set>

#include "ingest/readers/arrow/plugin/arrow_calls.h"
#include "ingest/readers/arrow/plugin/parquet_column.h"

namespace headcount::readers {
namespace {

constexpr int64_t kBatchRows = 16'384;
// The buffer is for the pages' headers. Most of a larger page is read past it, without a copy.
constexpr int64_t kBufferBytes = int64_t{32} << 10;

// Arrow cannot read these encodings into a dictionary.
bool HasDeltaText(const parquet::ColumnChunkMetaData& chunk) {
  return std::ranges::any_of(chunk.encodings(), [](parquet::Encoding::type encoding) {
    return encoding == parquet::Encoding::DELTA_BYTE_ARRAY || encoding == parquet::Encoding::DELTA_LENGTH_BYTE_ARRAY;
  });
}

class ParquetTable final : public Table {
 public:
  explicit ParquetTable(const std::string& path) : file_(ValueOf(arrow::io::ReadableFile::Open(path))) {
    whole_ = Open({});
    metadata_ = whole_->parquet_reader()->metadata();
    std::shared_ptr<arrow::Schema> schema;
    Check(whole_->GetSchema(&schema));
    Check(arrow::ExportSchema(*schema, &schema_));
    for (int i = 0; i < metadata_->num_columns(); ++i)
      paths_.push_back(metadata_->schema()->Column(i)->path()->ToDotString());
  }

  [[nodiscard]] const ArrowSchema& schema() const override { return schema_; }

  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override {
    std::vector<std::optional<uint64_t>> rows(static_cast<size_t>(metadata_->num_row_groups()));
    uint64_t all = 0;
    for (int group = 0; std::optional<uint64_t> & each : rows)
      all += each.emplace(Guarded([&] { return metadata_->RowGroup(group++)->num_rows(); }));
    if (all != static_cast<uint64_t>(metadata_->num_rows()))
      throw Error("it is damaged: its row groups do not add up to its number of rows");
    return rows;
  }

  Owned<ArrowArrayStream> OpenPart(size_t part, std::span<const ColumnRequest> columns) override {
    return Guarded([&] {
      const auto is_plain = [&](const ColumnRequest& column) {
        const parquet::arrow::SchemaField& leaf = LeafOf(column);
        // A flat batch tells its columns apart only by their names.
        return ParquetColumn::CanRead(*metadata_->schema()->Column(leaf.column_index), leaf.field->type()) &&
               std::ranges::count(paths_, column.name) == 1;
      };
      const auto group = static_cast<int>(part);
      return std::ranges::all_of(columns, is_plain) ? ReadInPlace(group, columns) : ReadConverted(group, columns);
    });
  }

 private:
  // Pages are read as they are needed. Reading whole column chunks ahead would take memory in proportion to a row
  // group.
  static parquet::ReaderProperties PageProperties() {
    parquet::ReaderProperties pages;
    pages.enable_buffered_stream();
    pages.set_buffer_size(kBufferBytes);
    pages.set_page_checksum_verification(true);
    return pages;
  }

  [[nodiscard]] std::unique_ptr<parquet::arrow::FileReader> Open(const std::vector<int>& dictionaries) const {
    parquet::ArrowReaderProperties columns(false);
    columns.set_pre_buffer(false);
    columns.set_batch_size(kBatchRows);
    // Nanoseconds would wrap round outside the years 1678 to 2261.
    columns.set_coerce_int96_timestamp_unit(arrow::TimeUnit::MICRO);
    for (const int column : dictionaries) columns.set_read_dictionary(column, true);
    parquet::arrow::FileReaderBuilder builder;
    Check(builder.Open(file_, PageProperties(), metadata_));
    return ValueOf(builder.properties(columns)->Build());
  }

  [[nodiscard]] const parquet::arrow::SchemaField& LeafOf(const ColumnRequest& column) const {
    const parquet::arrow::SchemaField* field = &whole_->manifest().schema_fields.at(column.path.front());
    for (const size_t child : std::span(column.path).subspan(1)) field = &field->children.at(child);
    if (!field->is_leaf()) throw Error("it is damaged: its two schemas differ");
    return *field;
  }

  // Each batch ends where a page of one of its columns does.
  [[nodiscard]] Owned<ArrowArrayStream> ReadInPlace(int group, std::span<const ColumnRequest> requests) const {
    std::vector<std::shared_ptr<ParquetColumn>> columns;
    arrow::FieldVector fields;
    for (const ColumnRequest& request : requests) {
      const parquet::arrow::SchemaField& leaf = LeafOf(request);
      columns.push_back(std::make_shared<ParquetColumn>(
          std::make_unique<ParquetPages>(file_, *whole_->parquet_reader(), group, leaf.column_index, PageProperties()),
          *metadata_->schema()->Column(leaf.column_index), leaf.field->type(), request.few_values));
      fields.push_back(arrow::field(request.name, columns.back()->type()));
    }
    const std::shared_ptr<arrow::Schema> schema = arrow::schema(std::move(fields));
    return Export(schema, [schema, columns]() -> arrow::Result<Batch> {
      int64_t rows = kBatchRows;
      int64_t most_rows = 0;
      for (const auto& column : columns) {
        rows = std::min(rows, column->RowsInPage());
        most_rows = std::max(most_rows, column->RowsInPage());
      }
      if (most_rows == 0) return Batch();
      if (rows == 0) return arrow::Status::Invalid("the columns of a row group differ in length");
      arrow::ArrayDataVector arrays;
      for (const auto& column : columns) arrays.push_back(column->Read(rows));
      return arrow::RecordBatch::Make(schema, rows, std::move(arrays));
    });
  }

  // Lets Arrow convert the values, which takes longer but works for every type.
  [[nodiscard]] Owned<ArrowArrayStream> ReadConverted(int group, std::span<const ColumnRequest> columns) const {
    std::set<int> leaves;
    std::vector<int> dictionaries;
    for (const ColumnRequest& column : columns) {
      const int leaf = LeafOf(column).column_index;
      leaves.insert(leaf);
      if (column.few_values && !HasDeltaText(*metadata_->RowGroup(group)->ColumnChunk(leaf)))
        dictionaries.push_back(leaf);
    }
    const std::shared_ptr<parquet::arrow::FileReader> file = Open(dictionaries);
    const std::shared_ptr<arrow::RecordBatchReader> batches =
        ValueOf(file->GetRecordBatchReader({group}, {leaves.begin(), leaves.end()}));
    return Export(batches->schema(), [file, batches]() -> arrow::Result<Batch> {
      ARROW_ASSIGN_OR_RAISE(Batch batch, batches->Next());
      if (batch) ARROW_RETURN_NOT_OK(batch->Validate());
      return batch;
    });
  }

  std::shared_ptr<arrow::io::RandomAccessFile> file_;
  std::shared_ptr<parquet::FileMetaData> metadata_;
  std::unique_ptr<parquet::arrow::FileReader> whole_;
  Owned<ArrowSchema> schema_;
  std::vector<std::string> paths_;  // Those of all the leaves, joined with dots.
};

}  // namespace

std::unique_ptr<Table> OpenParquetTable(const std::string& path) { return std::make_unique<ParquetTable>(path); }

}  // namespace headcount::readers
