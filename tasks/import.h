// Merges exported sketches into a store, which is created if it is missing.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tasks/common/callbacks.h"
#include "tasks/common/settings.h"
#include "tasks/common/store_summary.h"

namespace headcount::tasks {

struct ImportOptions {
  std::string store{};
  std::vector<std::string> files{};  // No file, or the name "-", means standard input.
  RequestedSettings settings{};
  std::string format{kNativeImage};  // This is "native", or the name of another system.
  internal::Zone zone{};             // This zone applies to times in the files that do not name one.
  // Each file is CSV, as `export` writes it, unless both of these are set. Then each file is one bare image, which goes
  // into this stream and the bucket that holds this time.
  std::optional<std::string> stream_name{};
  std::optional<Time> at{};
};

// Imports all the sketches or, if it throws, none.
BucketTally RunImport(const ImportOptions& options, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
