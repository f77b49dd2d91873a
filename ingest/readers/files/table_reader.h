// Reads the events of a Parquet file, an Arrow file or a table in memory, on several threads.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/table.h"
#include "ingest/readers/files/file_series.h"
#include "ingest/readers/files/spool.h"
#include "ingest/readers/files/unpack.h"

namespace headcount::readers {

// Returns "parquet" or "arrow" if the options or the file's first bytes say so, and otherwise an empty view.
std::string_view TableFormatOf(UnpackedFile& file, const InputOptions& options);

// Its errors do not name the table. In a tally, a row's number takes the place of a line's.
class TableReader {
 public:
  TableReader(std::shared_ptr<Table> table, std::string name);
  // Those formats cannot be read from start to end, so a pipe, or a file inside another, is first copied under TMPDIR.
  TableReader(UnpackedFile file, std::string_view format, const InputOptions& options);

  // A table is read only once, by one of these two.
  Tally Read(const InputOptions& given, std::span<EventSink* const> sinks, const Progress& progress);
  // Returns, for each of fields(), its values in the first rows, without nulls.
  std::vector<std::vector<std::string>> Sample(const InputOptions& options);

  // The table's own fields come first, and then those of its folders.
  [[nodiscard]] const std::vector<TableField>& fields() const { return fields_; }

 private:
  std::string name_;
  Spool copy_{"to read a Parquet or Arrow file that is piped or packed; name the plain file instead"};
  std::shared_ptr<Table> table_;
  std::vector<TableField> fields_;
};

}  // namespace headcount::readers
