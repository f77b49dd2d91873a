// Creates an SQLite file atomically, so that nobody sees a partial file, even after a kill or a power cut.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace headcount::internal {

// Returns false if `path` does not exist or is an empty file, such as mktemp makes.
bool HasContent(const std::filesystem::path& path);

// Unless `path` has content, calls `fill` to write a draft file in the same folder, and renames the draft to `path`. If
// several processes try at once, only one creates the file. Only its owner may read it. `path` must be absolute. Error
// messages call it `name`.
void CreateIfMissing(const std::filesystem::path& path, const std::string& name,
                     const std::function<void(const std::filesystem::path& draft)>& fill);

}  // namespace headcount::internal
