// Opens a Parquet file as a table whose parts are its row groups.
#pragma once

#include <memory>
#include <string>

#include "ingest/readers/arrow/table.h"

namespace headcount::readers {

std::unique_ptr<Table> OpenParquetTable(const std::string& path);

}  // namespace headcount::readers
