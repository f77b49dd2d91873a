#include "ingest/readers/files/folders.h"

#include <headcount/error.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "ingest/readers/files/unpack.h"

namespace headcount::readers {
namespace {

using FolderId = std::pair<dev_t, ino_t>;

void AddFilesBelow(const std::filesystem::path& folder, std::set<FolderId>& listed, std::vector<ListedFile>& files,
                   std::vector<std::string>& warnings) {
  std::vector<std::filesystem::path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::error_code unused;  // An entry that cannot be examined gets a warning below.
    const std::string name = entry->path().filename().string() + (entry->is_directory(unused) ? "/" : "");
    if (!IsHiddenOrMarker(name)) entries.push_back(entry->path());
  }
  if (error) throw Error(folder.string() + ": cannot list it: " + error.message());
  std::ranges::sort(entries);
  for (const std::filesystem::path& entry : entries) {
    struct stat status{};
    if (stat(entry.c_str(), &status) != 0) {
      warnings.push_back(entry.string() + " was passed over: " + std::generic_category().message(errno));
    } else if (S_ISREG(status.st_mode)) {
      files.push_back({entry.string(), true, true});
    } else if (!S_ISDIR(status.st_mode)) {
      warnings.push_back(entry.string() + " was passed over, because it is a pipe, a socket or a device");
    } else if (listed.emplace(status.st_dev, status.st_ino).second) {
      AddFilesBelow(entry, listed, files, warnings);
    }
  }
}

}  // namespace

std::vector<ListedFile> ListFiles(std::span<const std::string> paths, std::vector<std::string>& warnings) {
  std::vector<ListedFile> files;
  for (const std::string& path : paths) {
    struct stat status{};
    if (path == "-" || stat(path.c_str(), &status) != 0 || !S_ISDIR(status.st_mode)) {
      files.push_back({.path = path, .is_regular = S_ISREG(status.st_mode)});
      continue;
    }
    const size_t before = files.size();
    std::set<FolderId> listed = {{status.st_dev, status.st_ino}};
    AddFilesBelow(path, listed, files, warnings);
    if (files.size() == before) throw Error(path + ": the folder has no files, apart from hidden ones and markers");
  }
  return files;
}

}  // namespace headcount::readers
