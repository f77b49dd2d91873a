// Reads the pages of one column chunk of a Parquet file, each into memory of its own.
#pragma once

#include <parquet/column_page.h>
#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <memory>

namespace headcount::readers {

// Arrow reads the pages' headers and verifies their checksums. It also decompresses them, unless they use Snappy.
class ParquetPages final : public parquet::PageReader {
 public:
  // `reader` has `file` open, and must outlive this object.
  ParquetPages(const std::shared_ptr<arrow::io::RandomAccessFile>& file, parquet::ParquetFileReader& reader, int group,
               int column, parquet::ReaderProperties properties);

  // It passes over data pages that have no values.
  std::shared_ptr<parquet::Page> NextPage() override;
  void set_max_page_header_size(uint32_t size) override { pages_->set_max_page_header_size(size); }

  // The last data page that NextPage() returned. Its buffer stays as it is for as long as anyone holds that.
  [[nodiscard]] const parquet::DataPage& data_page() const { return *data_page_; }

 private:
  // Returns the page's bytes. The first `plain` of them are never compressed.
  [[nodiscard]] std::shared_ptr<arrow::Buffer> BytesOf(const parquet::Page& page, int64_t plain) const;
  [[nodiscard]] std::shared_ptr<parquet::DataPage> Unpacked(const parquet::DataPage& page) const;

  std::unique_ptr<parquet::PageReader> pages_;
  bool unpacks_snappy_ = false;
  bool copies_ = false;  // Arrow decompresses every page into the same buffer, which text must not point into.
  std::shared_ptr<parquet::DataPage> data_page_;
};

}  // namespace headcount::readers
