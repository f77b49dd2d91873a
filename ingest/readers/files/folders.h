// Turns the paths that a user names into a list of files.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "ingest/readers/columns/projection.h"

namespace headcount::readers {

struct ListedFile {
  std::string path;
  bool in_folder = false;
  bool is_regular = false;  // It is no pipe or device.
};

// A folder gives all the files below it, sorted by name, without hidden files and markers. Links are followed, but no
// folder is listed twice. Any other path stands for itself. Throws if a folder cannot be listed, has no files or has
// one that cannot be examined, and for the files of a table whose log says which of them count.
std::vector<ListedFile> ListFiles(std::span<const std::string> paths, std::vector<std::string>& warnings);

// Returns the fields that the folders in a path give. Hive's default partition is empty.
Constants PartitionsOf(std::string_view path);

}  // namespace headcount::readers
