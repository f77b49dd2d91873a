// Creates an SQLite file so that nobody ever sees it half made, even after a kill or a power cut.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace headcount::internal {

// False if nothing is at `path`, or an empty file such as mktemp makes.
bool HasContent(const std::filesystem::path& path);

// Unless `path` has content, has `fill` write a draft beside it, and moves that into place. Of several processes that
// try at once, one does. `path` is absolute, and errors call it `name`.
void CreateIfMissing(const std::filesystem::path& path, const std::string& name,
                     const std::function<void(const std::filesystem::path& draft)>& fill);

}  // namespace headcount::internal
