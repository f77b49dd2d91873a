// The plug-in that reads Parquet and Arrow IPC files with Apache Arrow's own libraries.
#include <arrow/c/abi.h>
#include <arrow/c/bridge.h>
#include <arrow/io/file.h>
#include <arrow/ipc/reader.h>
#include <arrow/record_batch.h>
#include <arrow/type.h>
#include <arrow/util/iterator.h>
#include <headcount/error.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>

#include <algorithm>
#include <functional>
#include <set>

#include "ingest/readers/arrow/table_file.h"

namespace headcount::readers {
namespace {

constexpr int64_t kBatchRows = 32'768;
constexpr int64_t kBufferBytes = int64_t{1} << 20;

void Check(const arrow::Status& status) {
  if (status.IsOutOfMemory()) throw Error("it is damaged, or needs too much memory: " + status.message());
  if (!status.ok()) throw Error("it is cut short, damaged or of another format: " + status.message());
}

template <class T>
T ValueOf(arrow::Result<T> result) {
  Check(result.status());
  return std::move(result).ValueUnsafe();
}

// Parquet's library reports some damage by throwing.
template <class Call>
auto Guarded(const Call& call) try {
  return call();
} catch (const Error&) {
  throw;
} catch (const std::exception& error) {
  Check(arrow::Status::Invalid(error.what()));
  throw;
}

using Batch = std::shared_ptr<arrow::RecordBatch>;

// No exception may cross the C interface.
Owned<ArrowArrayStream> Export(const std::shared_ptr<arrow::Schema>& schema,
                               std::function<arrow::Result<Batch>()> next) {
  auto batches = arrow::MakeFunctionIterator([next = std::move(next)]() -> arrow::Result<Batch> {
    try {
      return next();
    } catch (const std::exception& error) {
      return arrow::Status::Invalid(error.what());
    }
  });
  Owned<ArrowArrayStream> stream;
  Check(arrow::ExportRecordBatchReader(ValueOf(arrow::RecordBatchReader::MakeFromIterator(std::move(batches), schema)),
                                       &stream));
  return stream;
}

class ParquetTable final : public Table {
 public:
  explicit ParquetTable(const std::string& path) : file_(ValueOf(arrow::io::ReadableFile::Open(path))) {
    whole_ = Open({});
    metadata_ = whole_->parquet_reader()->metadata();
    std::shared_ptr<arrow::Schema> schema;
    Check(whole_->GetSchema(&schema));
    Check(arrow::ExportSchema(*schema, &schema_));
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
      std::set<int> leaves;
      std::vector<int> dictionaries;
      for (const ColumnRequest& column : columns) {
        const parquet::arrow::SchemaField* field = &whole_->manifest().schema_fields.at(column.path.front());
        for (const size_t child : std::span(column.path).subspan(1)) field = &field->children.at(child);
        leaves.insert(field->column_index);
        if (column.few_values) dictionaries.push_back(field->column_index);
      }
      const std::shared_ptr<parquet::arrow::FileReader> file = Open(dictionaries);
      const std::shared_ptr<arrow::RecordBatchReader> batches =
          ValueOf(file->GetRecordBatchReader({static_cast<int>(part)}, {leaves.begin(), leaves.end()}));
      return Export(batches->schema(), [file, batches]() -> arrow::Result<Batch> {
        ARROW_ASSIGN_OR_RAISE(Batch batch, batches->Next());
        if (batch) ARROW_RETURN_NOT_OK(batch->Validate());
        return batch;
      });
    });
  }

 private:
  // Pages are read as they are needed. Reading whole column chunks ahead would take memory in proportion to a row
  // group.
  [[nodiscard]] std::unique_ptr<parquet::arrow::FileReader> Open(const std::vector<int>& dictionaries) const {
    parquet::ReaderProperties pages;
    pages.enable_buffered_stream();
    pages.set_buffer_size(kBufferBytes);
    pages.set_page_checksum_verification(true);
    parquet::ArrowReaderProperties columns(false);
    columns.set_pre_buffer(false);
    columns.set_batch_size(kBatchRows);
    for (const int column : dictionaries) columns.set_read_dictionary(column, true);
    parquet::arrow::FileReaderBuilder builder;
    Check(builder.Open(file_, pages, metadata_));
    return ValueOf(builder.properties(columns)->Build());
  }

  std::shared_ptr<arrow::io::RandomAccessFile> file_;
  std::shared_ptr<parquet::FileMetaData> metadata_;
  std::unique_ptr<parquet::arrow::FileReader> whole_;
  Owned<ArrowSchema> schema_;
};

// An IPC file or stream. It is mapped into memory, so a column that is not compressed is never copied.
class IpcTable final : public Table {
 public:
  explicit IpcTable(const std::string& path)
      : file_(ValueOf(arrow::io::MemoryMappedFile::Open(path, arrow::io::FileMode::READ))),
        is_stream_(ValueOf(file_->ReadAt(0, std::min<int64_t>(6, ValueOf(file_->GetSize()))))->ToString() != "ARROW1") {
    Check(arrow::ExportSchema(*Open({}).first, &schema_));
  }

  [[nodiscard]] const ArrowSchema& schema() const override { return schema_; }
  [[nodiscard]] std::vector<std::optional<uint64_t>> parts() const override { return {std::nullopt}; }

  Owned<ArrowArrayStream> OpenPart(size_t /*part*/, std::span<const ColumnRequest> columns) override {
    std::set<int> wanted;
    for (const ColumnRequest& column : columns) wanted.insert(static_cast<int>(column.path.front()));
    const auto [schema, next] = Guarded([&] { return Open({wanted.begin(), wanted.end()}); });
    // Offsets come straight from the file, so they must be checked before anything follows them.
    return Export(schema, [next]() -> arrow::Result<Batch> {
      ARROW_ASSIGN_OR_RAISE(Batch batch, next());
      if (batch) ARROW_RETURN_NOT_OK(batch->ValidateFull());
      return batch;
    });
  }

 private:
  // Returns the schema of these columns, or of all if there are none, and a function that reads their next batch.
  std::pair<std::shared_ptr<arrow::Schema>, std::function<arrow::Result<Batch>()>> Open(std::vector<int> columns) {
    arrow::ipc::IpcReadOptions options;
    options.included_fields = std::move(columns);
    options.use_threads = false;
    if (is_stream_) {
      Check(file_->Seek(0));
      const auto stream = ValueOf(arrow::ipc::RecordBatchStreamReader::Open(file_, options));
      return {stream->schema(), [stream] { return stream->Next(); }};
    }
    const auto file = ValueOf(arrow::ipc::RecordBatchFileReader::Open(file_, options));
    return {file->schema(), [file, next = std::make_shared<int>(0)]() -> arrow::Result<Batch> {
              return *next < file->num_record_batches() ? file->ReadRecordBatch((*next)++) : Batch();
            }};
  }

  std::shared_ptr<arrow::io::MemoryMappedFile> file_;
  bool is_stream_;
  Owned<ArrowSchema> schema_;
};

}  // namespace
}  // namespace headcount::readers

headcount::readers::Table* HeadcountOpenTable(const char* path, bool is_parquet) {
  namespace readers = headcount::readers;
  return readers::Guarded([&]() -> readers::Table* {
    if (is_parquet) return new readers::ParquetTable(path);
    return new readers::IpcTable(path);
  });
}
