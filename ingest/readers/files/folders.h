// Turns the paths that a user names into a list of files.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace headcount::readers {

struct ListedFile {
  std::string path;
  bool in_folder = false;
  bool is_regular = false;  // It is no pipe or device.
};

// A folder gives all the files below it, sorted by name, without hidden files and markers. Links are followed, but no
// folder is listed twice. Any other path stands for itself. Throws if a folder cannot be listed, or has no files.
std::vector<ListedFile> ListFiles(std::span<const std::string> paths, std::vector<std::string>& warnings);

}  // namespace headcount::readers
