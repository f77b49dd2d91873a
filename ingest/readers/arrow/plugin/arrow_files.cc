// The plug-in that reads Parquet and Arrow IPC files with Apache Arrow's own libraries.
#include <arrow/buffer.h>
#include <arrow/io/file.h>
#include <arrow/ipc/reader.h>
#include <arrow/type.h>

#include <algorithm>
#include <set>

#include "ingest/readers/arrow/plugin/arrow_calls.h"
#include "ingest/readers/arrow/plugin/parquet_table.h"
#include "ingest/readers/arrow/plugin/plugin.h"

namespace headcount::readers {
namespace {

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

  Batches OpenPart(size_t /*part*/, std::span<const ColumnRequest> columns) override {
    std::set<int> wanted;
    for (const ColumnRequest& column : columns) wanted.insert(static_cast<int>(column.path.front()));
    const auto [schema, next] = Guarded([&] { return Open({wanted.begin(), wanted.end()}); });
    // Offsets come straight from the file, so they must be checked before anything follows them.
    return Export(*schema, [next]() -> arrow::Result<Batch> {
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
      return {stream->schema(), [stream, file = file_]() -> arrow::Result<Batch> {
                ARROW_ASSIGN_OR_RAISE(Batch batch, stream->Next());
                if (batch || ValueOf(file->Tell()) == ValueOf(file->GetSize())) return batch;
                return arrow::Status::Invalid("more bytes follow the end of its stream");
              }};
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
    if (is_parquet) return readers::OpenParquetTable(path).release();
    return new readers::IpcTable(path);
  });
}
