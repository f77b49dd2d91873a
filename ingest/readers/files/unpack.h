// Finds the files inside an input: the input itself, decompressed, or else the members of its archive.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "ingest/readers/bytes/byte_source.h"
#include "ingest/readers/input_options.h"

namespace headcount::readers {

struct UnpackedFile {
  Lookahead input;
  std::string name;                 // A member is named like logs.zip/a.log.
  std::vector<std::string> layers;  // These are the kinds of compression and archive round it, from the outside in.
  bool in_archive = false;
};

// Returns true for a path with a hidden file or folder in it, or a marker such as _SUCCESS. A folder's
// own path must end with a slash.
bool IsHiddenOrMarker(std::string_view path);

// Removes up to two layers of compression, because rotation or a download often compresses a log that was already
// compressed. Raw IDs can start like anything, so only one layer is removed from them.
UnpackedFile Decompressed(Lookahead input, std::string name, const InputOptions& options);

// Calls `visit` for each file in `source`, until it returns false. An error names the member, but not `name`.
void ForEachFileIn(std::unique_ptr<ByteSource> source, const std::string& name, const InputOptions& options,
                   const std::function<bool(UnpackedFile)>& visit);

}  // namespace headcount::readers
