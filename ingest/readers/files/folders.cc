#include "ingest/readers/files/folders.h"

#include <headcount/error.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "ingest/readers/files/lake_tables.h"
#include "ingest/readers/files/unpack.h"

namespace headcount::readers {
namespace {

using FolderId = std::pair<dev_t, ino_t>;

void AddFilesBelow(const std::filesystem::path& folder, std::set<FolderId>& listed, std::vector<ListedFile>& files,
                   std::vector<std::string>& warnings) {
  RefuseIfLakeTable(folder);
  std::vector<std::filesystem::path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::error_code unused;  // An entry that cannot be examined is an error below.
    const std::string name = entry->path().filename().string() + (entry->is_directory(unused) ? "/" : "");
    if (!IsHiddenOrMarker(name)) entries.push_back(entry->path());
  }
  if (error) throw Error(folder.string() + ": cannot list it: " + error.message());
  std::ranges::sort(entries);
  for (const std::filesystem::path& entry : entries) {
    struct stat status{};
    if (stat(entry.c_str(), &status) != 0) {
      throw Error(entry.string() + ": cannot open it: " + std::generic_category().message(errno));
    }
    if (S_ISREG(status.st_mode)) {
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
  const auto is_data = [](const ListedFile& file) { return MayBeLakeFile(file.path); };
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
    if (std::any_of(files.begin() + static_cast<ptrdiff_t>(before), files.end(), is_data)) RefuseIfInLakeTable(path);
  }
  // A pattern of the shell names all the files of a folder, whereas a list of a table's live files leaves some out.
  std::map<std::filesystem::path, size_t> named;
  for (const ListedFile& file : files) {
    if (!file.in_folder && is_data(file)) ++named[std::filesystem::absolute(file.path).parent_path()];
  }
  const auto names_all = [](const auto& folder) { return folder.second >= CountLakeFilesIn(folder.first); };
  if (paths.size() > 1 && std::ranges::all_of(named, names_all)) {
    for (const auto& [folder, count] : named) RefuseIfInLakeTable(folder);
  }
  return files;
}

Constants PartitionsOf(std::string_view path) {
  Constants fields;
  if (path.find('=') == std::string_view::npos) return fields;
  std::vector<std::string> folders = SplitAt(path, '/');
  folders.pop_back();
  TextArena arena;
  for (const std::string_view folder : folders) {
    const size_t equals = folder.find('=');
    if (equals == 0 || equals == std::string_view::npos) continue;
    const std::string_view value = PercentDecoded(folder.substr(equals + 1), arena);
    fields[std::string(PercentDecoded(folder.substr(0, equals), arena))] =
        value == "__HIVE_DEFAULT_PARTITION__" ? "" : value;
  }
  return fields;
}

}  // namespace headcount::readers
