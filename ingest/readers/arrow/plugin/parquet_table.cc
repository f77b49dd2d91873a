#include "ingest/readers/arrow/plugin/parquet_table.h"

#include <arrow/io/file.h>
#include <arrow/type.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>
#include <parquet/statistics.h>

#include <algorithm>
#include <set>

#include "ingest/readers/arrow/plugin/arrow_calls.h"

namespace headcount::readers {
namespace {

constexpr int64_t kBatchRows = 8192;
// Arrow builds a dictionary again for each batch, so a large one needs long batches.
constexpr int64_t kMaxBatchRows = 1 << 18;
// The buffer is for the pages' headers. Most of a larger page is read past it, without a copy.
constexpr int64_t kBufferBytes = int64_t{32} << 10;

// Returns the bytes of the chunk's dictionary, if it is of text and all the pages use it, and otherwise 0.
int64_t DictionaryBytesOf(const parquet::ColumnChunkMetaData& chunk) {
  const auto is_coded = [](parquet::Encoding::type encoding) {
    return encoding == parquet::Encoding::RLE_DICTIONARY || encoding == parquet::Encoding::PLAIN_DICTIONARY;
  };
  const auto may_be_coded = [&](parquet::Encoding::type encoding) {
    return is_coded(encoding) || encoding == parquet::Encoding::PLAIN || encoding == parquet::Encoding::RLE ||
           encoding == parquet::Encoding::BIT_PACKED;
  };
  const bool coded = chunk.type() == parquet::Type::BYTE_ARRAY && std::ranges::any_of(chunk.encodings(), is_coded) &&
                     std::ranges::all_of(chunk.encodings(), may_be_coded) &&
                     std::ranges::all_of(chunk.encoding_stats(), [&](const parquet::PageEncodingStats& pages) {
                       return pages.page_type == parquet::PageType::DICTIONARY_PAGE || is_coded(pages.encoding);
                     });
  if (!coded) return 0;
  return chunk.has_dictionary_page() ? std::max<int64_t>(1, chunk.data_page_offset() - chunk.dictionary_page_offset())
                                     : 4096;
}

template <class Type, class Value>
Bounds::Pair<Value> EndsOf(const parquet::Statistics& statistics) {
  const auto& typed = static_cast<const parquet::TypedStatistics<Type>&>(statistics);
  return {Value(typed.min()), Value(typed.max())};
}

class ParquetTable final : public Table {
 public:
  explicit ParquetTable(const std::string& path) : file_(ValueOf(arrow::io::ReadableFile::Open(path))) {
    whole_ = Open({}, kBatchRows);
    metadata_ = whole_->parquet_reader()->metadata();
    RefuseJoinedFiles();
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

  Batches OpenPart(size_t part, std::span<const ColumnRequest> columns) override {
    return Guarded([&] {
      const auto group = static_cast<int>(part);
      std::set<int> leaves;
      std::vector<int> dictionaries;
      int64_t batch_rows = kBatchRows;
      for (const ColumnRequest& column : columns) {
        const int leaf = LeafOf(column).column_index;
        leaves.insert(leaf);
        const int64_t bytes = column.few_values ? DictionaryBytesOf(*metadata_->RowGroup(group)->ColumnChunk(leaf)) : 0;
        if (bytes > 0) dictionaries.push_back(leaf);
        batch_rows = std::clamp(16 * std::min(bytes, kMaxBatchRows), batch_rows, kMaxBatchRows);
      }
      const std::shared_ptr<parquet::arrow::FileReader> file = Open(dictionaries, batch_rows);
      const std::shared_ptr<arrow::RecordBatchReader> batches =
          ValueOf(file->GetRecordBatchReader({group}, {leaves.begin(), leaves.end()}));
      return Export(*batches->schema(), [file, batches]() -> arrow::Result<Batch> {
        ARROW_ASSIGN_OR_RAISE(Batch batch, batches->Next());
        if (batch) ARROW_RETURN_NOT_OK(batch->Validate());
        return batch;
      });
    });
  }

  // Spark and Hive write their timestamps as INT96, in UTC.
  [[nodiscard]] bool HoldsInstants(const ColumnRequest& column) const override {
    return metadata_->schema()->Column(LeafOf(column).column_index)->physical_type() == parquet::Type::INT96;
  }

  // The library gives no statistics that their writer is known to have got wrong.
  [[nodiscard]] Bounds BoundsOf(size_t part, const ColumnRequest& column) const override {
    return Guarded([&] {
      const auto chunk = metadata_->RowGroup(static_cast<int>(part))->ColumnChunk(LeafOf(column).column_index);
      const std::shared_ptr<parquet::Statistics> statistics = chunk->is_stats_set() ? chunk->statistics() : nullptr;
      Bounds bounds;
      if (!statistics || !statistics->HasMinMax()) return bounds;
      bounds.has_nulls = !statistics->HasNullCount() || statistics->null_count() > 0;
      const bool is_signed = statistics->descr()->sort_order() == parquet::SortOrder::SIGNED;
      const parquet::Type::type type = chunk->type();
      if (type == parquet::Type::INT32 && is_signed) bounds.ends = EndsOf<parquet::Int32Type, int64_t>(*statistics);
      if (type == parquet::Type::INT64 && is_signed) bounds.ends = EndsOf<parquet::Int64Type, int64_t>(*statistics);
      if (type == parquet::Type::DOUBLE) bounds.ends = EndsOf<parquet::DoubleType, double>(*statistics);
      if (type == parquet::Type::BYTE_ARRAY && !is_signed)
        bounds.ends = Bounds::Pair<std::string>(statistics->EncodeMin(), statistics->EncodeMax());
      return bounds;
    });
  }

 private:
  // The footer of the last of several joined files describes only that one. That file then starts within as many bytes
  // as the footer leaves unexplained, which in a whole file are only its indexes.
  void RefuseJoinedFiles() const {
    constexpr std::string_view kSeam = "PAR1PAR1";
    constexpr int64_t kStep = 1 << 20;
    int64_t data_end = 4;
    for (int group = 0; group < metadata_->num_row_groups(); ++group) {
      const auto rows = metadata_->RowGroup(group);
      if (rows->num_columns() == 0) continue;
      const auto last = rows->ColumnChunk(rows->num_columns() - 1);
      const int64_t start = last->has_dictionary_page() && last->dictionary_page_offset() > 0
                                ? last->dictionary_page_offset()
                                : last->data_page_offset();
      data_end = std::max(data_end, std::clamp<int64_t>(start, 0, INT64_MAX / 2) +
                                        std::clamp<int64_t>(last->total_compressed_size(), 0, INT64_MAX / 2));
    }
    for (int64_t end = ValueOf(file_->GetSize()) - 8 - metadata_->size() - data_end; end > 4; end -= kStep) {
      const int64_t start = std::max<int64_t>(0, end - kStep - 4);
      if (std::string_view(*ValueOf(file_->ReadAt(start, end + 4 - start))).find(kSeam) != std::string_view::npos)
        throw Error("it is several Parquet files that were joined, as by cat; name each of them instead");
    }
  }

  // Pages are read as they are needed. Reading whole column chunks ahead would take memory in proportion to a row
  // group.
  static parquet::ReaderProperties PageProperties() {
    parquet::ReaderProperties pages;
    pages.enable_buffered_stream();
    pages.set_buffer_size(kBufferBytes);
    pages.set_page_checksum_verification(true);
    return pages;
  }

  [[nodiscard]] std::unique_ptr<parquet::arrow::FileReader> Open(const std::vector<int>& dictionaries,
                                                                 int64_t batch_rows) const {
    parquet::ArrowReaderProperties columns(false);
    columns.set_pre_buffer(false);
    columns.set_arrow_extensions_enabled(true);
    columns.set_batch_size(batch_rows);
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

  std::shared_ptr<arrow::io::RandomAccessFile> file_;
  std::shared_ptr<parquet::FileMetaData> metadata_;
  std::unique_ptr<parquet::arrow::FileReader> whole_;
  Owned<ArrowSchema> schema_;
};

}  // namespace

std::unique_ptr<Table> OpenParquetTable(const std::string& path) { return std::make_unique<ParquetTable>(path); }

}  // namespace headcount::readers
