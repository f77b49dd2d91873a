// Opens Parquet and Arrow files through a plug-in, so that Apache Arrow's libraries are loaded only when one is met.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/table.h"

namespace headcount::readers {

inline constexpr std::string_view kParquetFormat = "parquet";
inline constexpr std::string_view kArrowFormat = "arrow";

// Returns one of those two if a file's first 16 bytes are of that format, and otherwise an empty view.
std::string_view TableFormatOf(std::string_view start);

// Throws, saying what to install, if the plug-in or Arrow's libraries are missing.
std::unique_ptr<Table> OpenWithPlugin(const std::string& path, std::string_view format);

// Returns a constant field for each folder in `path` that is named like day=2026-01-01.
std::vector<TableField> PartitionsOf(std::string_view path);

}  // namespace headcount::readers

// The plug-in's only function. It is built together with the program, so C++ types and exceptions may pass between
// them.
extern "C" [[gnu::visibility("default")]] headcount::readers::Table* HeadcountOpenTable(const char* path,
                                                                                        bool is_parquet);
