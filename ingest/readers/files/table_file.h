// Opens Parquet and Arrow files.
#pragma once

#include <memory>
#include <vector>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/table.h"
#include "ingest/readers/bytes/spool.h"
#include "ingest/readers/files/unpack.h"

namespace headcount::readers {

// Returns "parquet" or "arrow" if the options or the file's first bytes say so, and otherwise an empty view.
std::string_view TableFormatOf(UnpackedFile& file, const InputOptions& options);

struct TableFile {
  // Those formats cannot be read from start to end, so a pipe, or a file inside another, is first copied under TMPDIR.
  // Throws if this build lacks the plug-in.
  TableFile(UnpackedFile file, std::string_view format);

  Spool copy{"to read a Parquet or Arrow file that is piped or packed; name the plain file instead"};
  std::unique_ptr<Table> table;
};

}  // namespace headcount::readers
