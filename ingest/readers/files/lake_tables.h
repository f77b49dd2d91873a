// Recognizes the tables of Delta Lake, Iceberg and Hudi. Their folders keep rows that were deleted or replaced, and
// only their logs say which those are.
#pragma once

#include <filesystem>
#include <string_view>

namespace headcount::readers {

// These throw if the folder is such a table, or if it or any folder above it is.
void RefuseIfLakeTable(const std::filesystem::path& folder);
void RefuseIfInLakeTable(const std::filesystem::path& folder);
// Throws if a member of an archive is part of such a table's log.
void RefuseIfLakeLog(std::string_view member);

// Returns whether a file is named as the data of such a table is, and how many in a folder are.
bool MayBeLakeFile(std::string_view path);
size_t CountLakeFilesIn(const std::filesystem::path& folder);

}  // namespace headcount::readers
