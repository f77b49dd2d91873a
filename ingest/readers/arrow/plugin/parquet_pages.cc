#include "ingest/readers/arrow/plugin/parquet_pages.h"

#include <arrow/io/interfaces.h>

#include <algorithm>

#include "ingest/readers/arrow/plugin/arrow_calls.h"
#include "ingest/readers/bytes/snappy.h"

namespace headcount::readers {
namespace {

// Some old writers got the chunks' sizes or the pages' flags wrong. Arrow knows how to make up for that.
bool HasKnownFaults(const parquet::ApplicationVersion& writer) {
  return writer.VersionLt(parquet::ApplicationVersion::PARQUET_816_FIXED_VERSION()) ||
         writer.VersionLt(parquet::ApplicationVersion::PARQUET_CPP_10353_FIXED_VERSION());
}

}  // namespace

ParquetPages::ParquetPages(const std::shared_ptr<arrow::io::RandomAccessFile>& file, parquet::ParquetFileReader& reader,
                           int group, int column, parquet::ReaderProperties properties) {
  const std::shared_ptr<parquet::RowGroupReader> row_group = reader.RowGroup(group);
  // This also checks that the chunk lies inside the file.
  pages_ = row_group->GetColumnPageReader(column);
  const std::unique_ptr<parquet::ColumnChunkMetaData> chunk = row_group->metadata()->ColumnChunk(column);
  unpacks_snappy_ = chunk->compression() == parquet::Compression::SNAPPY && !chunk->crypto_metadata() &&
                    !HasKnownFaults(reader.metadata()->writer_version());
  copies_ = chunk->type() == parquet::Type::BYTE_ARRAY && chunk->compression() != parquet::Compression::UNCOMPRESSED;
  if (!unpacks_snappy_) return;
  int64_t start = chunk->data_page_offset();
  if (chunk->has_dictionary_page() && chunk->dictionary_page_offset() > 0)
    start = std::min(start, chunk->dictionary_page_offset());
  pages_ = Open(properties.GetStream(file, start, chunk->total_compressed_size()), chunk->num_values(),
                parquet::Compression::UNCOMPRESSED, properties, *reader.metadata()->schema()->Column(column));
}

std::shared_ptr<arrow::Buffer> ParquetPages::BytesOf(const parquet::Page& page, int64_t plain) const {
  if (!unpacks_snappy_) return copies_ ? ValueOf(page.buffer()->CopySlice(0, page.size())) : page.buffer();
  if (plain == page.size()) return page.buffer();
  if (plain < 0 || plain > page.size()) throw parquet::ParquetException("a page is shorter than its levels");
  SnappyDecoder snappy({page.data() + plain, page.data() + page.size()});
  const auto size = plain + static_cast<int64_t>(snappy.size());
  if (size > INT32_MAX) throw parquet::ParquetException("a page has over 2 GiB");
  std::shared_ptr<arrow::Buffer> bytes = ValueOf(arrow::AllocateBuffer(size));
  if (!snappy.Decode(std::copy_n(page.data(), plain, bytes->mutable_data())))
    throw parquet::ParquetException("a page is not valid Snappy");
  return bytes;
}

std::shared_ptr<parquet::DataPage> ParquetPages::Unpacked(const parquet::DataPage& page) const {
  std::shared_ptr<parquet::DataPage> unpacked;
  if (page.type() == parquet::PageType::DATA_PAGE) {
    const auto& v1 = static_cast<const parquet::DataPageV1&>(page);
    unpacked = std::make_shared<parquet::DataPageV1>(BytesOf(page, 0), v1.num_values(), v1.encoding(),
                                                     v1.definition_level_encoding(), v1.repetition_level_encoding(),
                                                     v1.uncompressed_size());
  } else {
    const auto& v2 = static_cast<const parquet::DataPageV2&>(page);
    const int64_t levels = int64_t{v2.definition_levels_byte_length()} + v2.repetition_levels_byte_length();
    unpacked = std::make_shared<parquet::DataPageV2>(
        BytesOf(page, v2.is_compressed() ? levels : page.size()), v2.num_values(), v2.num_nulls(), v2.num_rows(),
        v2.encoding(), v2.definition_levels_byte_length(), v2.repetition_levels_byte_length(), v2.uncompressed_size());
  }
  if (unpacks_snappy_ && unpacked->size() != page.uncompressed_size())
    throw parquet::ParquetException("a page does not have the size that its header says");
  return unpacked;
}

std::shared_ptr<parquet::Page> ParquetPages::NextPage() {
  while (const std::shared_ptr<parquet::Page> page = pages_->NextPage()) {
    if (page->type() == parquet::PageType::DICTIONARY_PAGE) {
      const auto& dictionary = static_cast<const parquet::DictionaryPage&>(*page);
      return std::make_shared<parquet::DictionaryPage>(BytesOf(*page, 0), dictionary.num_values(),
                                                       dictionary.encoding());
    }
    if (page->type() != parquet::PageType::DATA_PAGE && page->type() != parquet::PageType::DATA_PAGE_V2) continue;
    if (const auto& data = static_cast<const parquet::DataPage&>(*page); data.num_values() > 0)
      return data_page_ = Unpacked(data);
  }
  return nullptr;
}

}  // namespace headcount::readers
